using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;
using Stakeout.Diagnostics;
using Stakeout.Mcp;
using Stakeout.Playback.Mcp;
using Stakeout.Servers.Proxy;
using Stakeout.Servers.Web;

namespace Stakeout.Servers.Mcp;

/// <summary>
/// Stands between an MCP client and its server, and records the session as one run and, given a path, as a cassette.
/// </summary>
internal sealed class McpProxy(
    StakeoutMonitor monitor,
    string runName,
    McpRecording labels,
    string? cassettePath,
    PrivacyOptions privacy,
    ILogger logger
)
{
    /// <summary>Starts a server on stdio, and ends when that does.</summary>
    public async Task<(McpRecorder Recorder, int ExitCode)> RelayAsync(string[] command)
    {
        using var relay = new StdioRelay(command);
        var recorder = Start(McpRecording.Stdio);
        var exitCode = await relay.RunAsync(recorder);

        // 128 plus the number of SIGHUP, SIGINT or SIGTERM, which are how clients end a server.
        var wasStopped = exitCode is 129 or 130 or 143;
        Failure? crash = null;
        if (exitCode != 0 && !wasStopped)
        {
            crash = new Failure(RecordStatus.Failed, Message: $"The server exited with code {exitCode}.");
        }

        await recorder.EndAsync(ofOpenRequests: wasStopped ? Failure.Cancelled : ToolCalls.ConnectionClosed, ofRun: crash);
        return (recorder, exitCode);
    }

    /// <summary>Every path goes to the server's host as it is, since the older transport names a second one.</summary>
    public async Task<McpRecorder> ForwardAsync(Uri url, int port, Action<string> onListening, CancellationToken stop)
    {
        var host = new Upstreams([url.GetLeftPart(UriPartial.Authority)]);

        // The run starts only once the port is had, and a request may come before that.
        var ready = new TaskCompletionSource<Forwarder>(TaskCreationOptions.RunContinuationsAsynchronously);
        await using var app = WebServer.CreateLocal(port, maxBodyBytes: null, logger, AnswerAsync);
        var ownUrl = (await app.ListenAsync())[0] + url.AbsolutePath;

        var recorder = Start(McpRecording.Http);
        using var forwarder = new Forwarder(new HttpTap(recorder));
        ready.SetResult(forwarder);
        onListening(ownUrl);

        await app.ServeUntilAsync(stop);
        await recorder.EndAsync(ofOpenRequests: Failure.Cancelled, ofRun: null);
        return recorder;

        async Task AnswerAsync(HttpContext context)
        {
            // The server's own URL keeps its query, which the client was not given.
            var asked = Forwarder.TargetOf(context);
            var target = asked == url.AbsolutePath ? url : host.Resolve(asked);
            if (target is null)
            {
                const string Advice = "Use this as the server's URL, not as HTTP_PROXY.";
                await Forwarder.RefuseAsync(context, StatusCodes.Status404NotFound, "no_upstream", Advice);
                return;
            }

            var readyForwarder = await ready.Task;
            await readyForwarder.ForwardOrExplainAsync(context, target, logger);
        }
    }

    private McpRecorder Start(string transport)
    {
        var options = new RunOptions(runName) { ThreadId = labels.Session };
        foreach (var tag in labels.Tags)
        {
            options.Tags.Add(tag);
        }

        if (labels.Agent is { } agent)
        {
            options.Metadata["mcp.agent"] = agent;
        }

        var run = monitor.Recorder?.StartDetachedRun(options);
        var started = labels with { RecordedAt = DateTimeOffset.UtcNow, Transport = transport };
        var cassette = cassettePath is null ? null : new McpCassette(cassettePath, started, privacy, logger);
        var network = transport == McpRecording.Stdio ? "pipe" : "tcp";
        return new McpRecorder(run, cassette, network, logger);
    }
}
