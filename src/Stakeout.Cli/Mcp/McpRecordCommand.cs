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

    protected override bool HandlesSignals(CommandContext call) => call.Get(Url) is null;

    protected override async Task<int> RunAsync(CommandContext call)
    {
        var (command, url) = (call.Get(Program), call.Get(Url) is { } text ? WebAddress.Parse("--url", text) : null);
        if (command is [] == url is null || (url is null && call.Get(Port) is not null))
        {
            throw new UsageException(
                "Name one server: a command, as in stakeout mcp record -- node server.js, or a URL with --url and perhaps --port."
            );
        }

        var name = call.Get(Endpoint) ?? $"mcp {url?.Host ?? ChildProgram.NameOf(command)}";
        var path = call.Get(Out) is { } given ? Path.GetFullPath(given) : null;
        await using var monitor = call.Settings.CreateMonitor(options =>
            (options.ServiceName, options.SampleRate) = (options.ServiceName ?? "mcp", 1)
        );
        var labels = new McpRecording([])
        {
            Session = call.Get(Session),
            Endpoint = call.Get(Endpoint),
            Agent = call.Get(Agent),
            Tags = call.Get(Tags) ?? [],
        };
        var proxy = new McpProxy(monitor, name, labels, path, call.Settings.Options.Privacy, TerminalLogger.Timed);
        var (recorder, exitCode) = url is null
            ? await proxy.RelayAsync(command)
            : (await proxy.ForwardAsync(url, call.Get(Port) ?? DefaultPort, Announce, call.Cancellation), ExitCodes.Done);

        // Standard output is the protocol's alone.
        Terminal.WriteStatus(
            $"stakeout: {Format.Many(recorder.Log.Requests, "request")}{(recorder.Faults > 0 ? $"; recording failed {Format.Many(recorder.Faults, "time")}" : "")}."
                + (recorder.Run is { } run ? $" See them with: stakeout show {Labels.ShortId(run.RunId)}" : "")
        );
        return exitCode;

        void Announce(string own) =>
            call.Print(new { Url = own }, () =>
                Views.Serving([
                    ("MCP URL", own),
                    ("Server", Secrets.Redact(UrlPaths.Endpoint(url!))),
                    ("Cassette", call.Get(Out)),
                ])
            );
    }
}
