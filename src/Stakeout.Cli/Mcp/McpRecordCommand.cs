using Microsoft.AspNetCore.Http;
using Stakeout.Cli.Commands;
using Stakeout.Cli.Proxy;
using Stakeout.Cli.Running;
using Stakeout.Cli.Serving;
using Stakeout.Diagnostics;
using Stakeout.Mcp;
using Stakeout.Privacy;
using Stakeout.Providers;
using Stakeout.Testing.Mcp;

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
        var (command, url) = (call.Get(Program), call.Get(Url) is { } text ? Values.Url("--url", text) : null);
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
        var (recorder, exitCode) = url is null
            ? await RelayAsync(command, Start)
            : (await ProxyAsync(call, url, Start), ExitCodes.Done);

        // Standard output is the protocol's alone.
        Terminal.Fail(
            $"stakeout: {Format.Many(recorder.Log.Requests, "request")}{(recorder.Faults > 0 ? $"; recording failed {Format.Many(recorder.Faults, "time")}" : "")}."
                + (recorder.Run is { } run ? $" See them with: stakeout show {Labels.ShortId(run.RunId)}" : "")
        );
        return exitCode;

        McpRecorder Start(string transport)
        {
            var labels = new McpRecording([])
            {
                RecordedAt = DateTimeOffset.UtcNow,
                Transport = transport,
                Session = call.Get(Session),
                Endpoint = call.Get(Endpoint),
                Agent = call.Get(Agent),
                Tags = call.Get(Tags) ?? [],
            };
            var options = new RunOptions(name) { ThreadId = labels.Session };
            labels.Tags.ToList().ForEach(options.Tags.Add);
            if (labels.Agent is { } agent)
            {
                options.Metadata["mcp.agent"] = agent;
            }

            return new(
                monitor.Recorder?.StartDetachedRun(options),
                path is null ? null : new(path, labels, call.Settings.Options.Privacy),
                transport == McpRecording.Stdio ? "pipe" : "tcp"
            );
        }
    }

    private static async Task<(McpRecorder, int)> RelayAsync(string[] command, Func<string, McpRecorder> start)
    {
        using var relay = new StdioRelay(command);
        var recorder = start(McpRecording.Stdio);
        var exitCode = await relay.RunAsync(recorder);

        // SIGHUP, SIGINT and SIGTERM are how clients end a server.
        var wasStopped = exitCode is 129 or 130 or 143;
        await recorder.EndAsync(
            wasStopped ? Failure.Cancelled : ToolCalls.ConnectionClosed,
            exitCode == 0 || wasStopped ? null : new(RecordStatus.Failed, Message: $"The server exited with code {exitCode}.")
        );
        return (recorder, exitCode);
    }

    /// <summary>Every path goes to the server's host as it is, since the older transport names a second one.</summary>
    private static async Task<McpRecorder> ProxyAsync(CommandContext call, Uri url, Func<string, McpRecorder> start)
    {
        var (host, ready) = (
            new Upstreams([url.GetLeftPart(UriPartial.Authority)]),
            new TaskCompletionSource<Forwarder>(TaskCreationOptions.RunContinuationsAsynchronously)
        );
        await using var app = WebServer.CreateLocal(call.Get(Port) ?? DefaultPort, maxBodyBytes: null, async context =>
        {
            var target = Forwarder.TargetOf(context) is var asked && asked == url.AbsolutePath ? url : host.Resolve(asked);
            await (
                target is null
                    ? Forwarder.RefuseAsync(
                        context,
                        StatusCodes.Status404NotFound,
                        "no_upstream",
                        "Use this as the server's URL, not as HTTP_PROXY."
                    )
                    : (await ready.Task).ForwardOrExplainAsync(context, target)
            );
        });
        var own = (await app.ListenAsync())[0] + url.AbsolutePath;
        var recorder = start(McpRecording.Http);
        using var forwarder = new Forwarder(new HttpTap(recorder));
        ready.SetResult(forwarder);
        call.Print(new { Url = own }, () =>
            Views.Serving([("MCP URL", own), ("Server", Secrets.Redact(UrlPaths.Endpoint(url))), ("Cassette", call.Get(Out))])
        );
        await app.ServeUntilAsync(call.Cancellation);
        await recorder.EndAsync(Failure.Cancelled, null);
        return recorder;
    }
}
