using Stakeout.Cli.Commands;
using Stakeout.Playback.Mcp;
using Stakeout.Privacy;
using Stakeout.Providers;
using Stakeout.Servers.Mcp;
using Stakeout.Servers.Running;

namespace Stakeout.Cli.Mcp;

internal sealed class McpRecordCommand()
    : ToolCommand(
        "record",
        "Stand between an MCP client and its server, and record all as one run.",
        Program,
        Url,
        Port,
        Out,
        Session,
        Endpoint,
        Agent,
        Tags
    )
{
    private const int DefaultPort = 4320;

    private static readonly Argument<string[]> Program = new("command")
    {
        Description = "After --, a server on stdio and its arguments: -- node server.js",
        Arity = ArgumentArity.ZeroOrMore,
    };
    private static readonly Option<string> Url = Values.Text(
        "--url",
        "A server on streamable HTTP or SSE, in place of a command."
    );
    private static readonly Option<int?> Port = Values.Port($"With --url, the port on loopback. By default, {DefaultPort}.");
    private static readonly Option<string> Out = Values.Text(
        "--out",
        "Also write a cassette; one that ends in .vcr is in agent-vcr's format.",
        "file"
    );
    private static readonly Option<string> Session = Values.Text(
        "--session",
        "What several recordings belong to. It is the run's thread.",
        "id"
    );
    private static readonly Option<string> Endpoint = Values.Text(
        "--endpoint",
        "Which server this is. It is the run's name.",
        "id"
    );
    private static readonly Option<string> Agent = Values.Text("--agent", "Which agent is the client.", "id");
    private static readonly Option<string[]> Tags = Values.Many("--tag", "tag", "A tag for the run and the cassette.");

    protected override bool HandlesSignals(CommandContext context) => context.Get(Url) is null;

    protected override async Task<int> RunAsync(CommandContext context)
    {
        var command = context.Get(Program);
        var url = context.Get(Url) is { } text ? WebAddress.Parse("--url", text) : null;
        var isStdio = command.Length > 0 && url is null && context.Get(Port) is null;
        var isHttp = command.Length == 0 && url is not null;
        if (!isStdio && !isHttp)
        {
            throw new UsageException(
                "Name one server: a command, as in stakeout mcp record -- node server.js, "
                    + "or a URL with --url and perhaps --port."
            );
        }

        var name = context.Get(Endpoint) ?? $"mcp {url?.Host ?? ChildProgram.NameOf(command)}";
        var path = context.Get(Out) is { } given ? Path.GetFullPath(given) : null;
        await using var monitor = context.Settings.CreateMonitor(options =>
        {
            options.ServiceName ??= "mcp";
            options.SampleRate = 1;
        });
        var privacy = context.Settings.Options.Privacy;
        var proxy = new McpProxy(monitor, name, ReadLabels(context), path, privacy, TerminalLogger.Timed);
        if (url is null)
        {
            var (recorder, exitCode) = await proxy.RelayAsync(command);
            WriteSummary(recorder);
            return exitCode;
        }

        WriteSummary(await ForwardAsync(context, proxy, url));
        return ExitCodes.Done;
    }

    private static McpRecording ReadLabels(CommandContext context) =>
        new(Exchanges: [])
        {
            Session = context.Get(Session),
            Endpoint = context.Get(Endpoint),
            Agent = context.Get(Agent),
            Tags = context.GetAll(Tags),
        };

    private static Task<McpRecorder> ForwardAsync(CommandContext context, McpProxy proxy, Uri serverUrl)
    {
        return proxy.ForwardAsync(serverUrl, context.Get(Port) ?? DefaultPort, Announce, context.Cancellation);

        void Announce(string ownUrl)
        {
            var server = Secrets.Redact(UrlPaths.Endpoint(serverUrl));
            context.Print(new { Url = ownUrl }, () =>
                Views.Serving([("MCP URL", ownUrl), ("Server", server), ("Cassette", context.Get(Out))])
            );
        }
    }

    private static void WriteSummary(McpRecorder recorder)
    {
        var summary = $"stakeout: {Format.Many(recorder.Steps.Requests, "request")}";
        if (recorder.Faults > 0)
        {
            summary += $"; recording failed {Format.Many(recorder.Faults, "time")}";
        }

        summary += ".";
        if (recorder.Run is { } run)
        {
            summary += $" See them with: stakeout show {Labels.ShortId(run.RunId)}";
        }

        // Standard output is the protocol's alone.
        Terminal.WriteStatus(summary);
    }
}
