using Microsoft.Extensions.Logging;
using Stakeout.Playback.Mcp;
using Stakeout.Playback.Wire;
using Stakeout.Servers.Web;

namespace Stakeout.Servers.Mcp;

/// <summary>Plays a recorded MCP server to another program, and logs each request that has no recording.</summary>
internal sealed class McpReplayServer(McpMatcher matcher, ILogger logger)
{
    private int _misses;

    public int Misses => Volatile.Read(ref _misses);

    /// <summary>Once it listens on loopback, <paramref name="onListening"/> gets its URL.</summary>
    public async Task ServeHttpAsync(int port, Action<string> onListening, CancellationToken stop)
    {
        var server = new McpHttpServer(matcher, OnMiss, stop);
        await using var app = WebServer.CreateLocal(port, Bodies.MaxBytes, logger, server.AnswerAsync);
        onListening((await app.ListenAsync())[0] + "/mcp");
        await app.ServeUntilAsync(stop);
    }

    public Task ServeStdioAsync(CancellationToken stop) =>
        McpStreamServer.ServeAsync(matcher, Console.OpenStandardInput(), Console.OpenStandardOutput(), OnMiss).WaitAsync(stop);

    private void OnMiss(string explanation)
    {
        Interlocked.Increment(ref _misses);
        McpLog.NoRecording(logger, explanation);
    }
}
