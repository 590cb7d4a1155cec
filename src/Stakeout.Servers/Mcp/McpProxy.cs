using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;
using Stakeout.Diagnostics;
using Stakeout.Mcp;
using Stakeout.Playback.Mcp;
using Stakeout.Servers.Proxy;
using Stakeout.Servers.Web;

namespace Stakeout.Servers.Mcp;

/// <summary>Stands between an MCP client and its server, and records the session as one run and, given a path, as a cassette.</summary>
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

        // SIGHUP, SIGINT and SIGTERM are how clients end a server.
        var wasStopped = exitCode is 129 or 130 or 143;
        await recorder.EndAsync(
            wasStopped ? Failure.Cancelled : ToolCalls.ConnectionClosed,
            exitCode == 0 || wasStopped ? null : new(RecordStatus.Failed, Message: $"The server exited with code {exitCode}.")
        );
        return (recorder, exitCode);
    }

    /// <summary>Every path goes to the server's host as it is, since the older transport names a second one.</summary>
    public async Task<McpRecorder> ForwardAsync(Uri url, int port, Action<string> onListening, CancellationToken stop)
    {
        var (host, ready) = (
            new Upstreams([url.GetLeftPart(UriPartial.Authority)]),
            new TaskCompletionSource<Forwarder>(TaskCreationOptions.RunContinuationsAsynchronously)
        );
        await using var app = WebServer.CreateLocal(port, maxBodyBytes: null, logger, async context =>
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
                    : (await ready.Task).ForwardOrExplainAsync(context, target, logger)
            );
        });
        var own = (await app.ListenAsync())[0] + url.AbsolutePath;
        var recorder = Start(McpRecording.Http);
        using var forwarder = new Forwarder(new HttpTap(recorder));
        ready.SetResult(forwarder);
        onListening(own);
        await app.ServeUntilAsync(stop);
        await recorder.EndAsync(Failure.Cancelled, null);
        return recorder;
    }

    private McpRecorder Start(string transport)
    {
        var options = new RunOptions(runName) { ThreadId = labels.Session };
        labels.Tags.ToList().ForEach(options.Tags.Add);
        if (labels.Agent is { } agent)
        {
            options.Metadata["mcp.agent"] = agent;
        }

        var started = labels with { RecordedAt = DateTimeOffset.UtcNow, Transport = transport };
        return new(
            monitor.Recorder?.StartDetachedRun(options),
            cassettePath is null ? null : new(cassettePath, started, privacy, logger),
            transport == McpRecording.Stdio ? "pipe" : "tcp",
            logger
        );
    }
}
