using System.Collections.Concurrent;
using System.IO.Pipelines;
using System.Runtime.CompilerServices;
using Stakeout.Playback.Mcp;

namespace Stakeout.Testing;

/// <summary>
/// An MCP server in the test's process that answers from a cassette of <c>stakeout mcp record</c>, or from a <c>.vcr</c> file.
/// Connect with <c>new StreamClientTransport(replay.ServerInput, replay.ServerOutput)</c>.
/// </summary>
public sealed class McpReplay : IAsyncDisposable
{
    private const int MaxReportedMisses = 5;

    // Nobody waits for a reader: a client that has gone must not hold up the end of the test.
    private static readonly PipeOptions Unblocking = new(pauseWriterThreshold: 0, useSynchronizationContext: false);

    private readonly Pipe _toServer = new(Unblocking);
    private readonly Pipe _toClient = new(Unblocking);
    private readonly ConcurrentQueue<string> _misses = new();
    private readonly Task _serving;

    private McpReplay(McpMatcher matcher)
    {
        ServerInput = _toServer.Writer.AsStream();
        ServerOutput = _toClient.Reader.AsStream();
        _serving = Task.Run(() =>
            McpStreamServer.ServeAsync(matcher, _toServer.Reader.AsStream(), _toClient.Writer.AsStream(), _misses.Enqueue)
        );
    }

    /// <summary>Where the client writes.</summary>
    public Stream ServerInput { get; }

    /// <summary>Where the client reads.</summary>
    public Stream ServerOutput { get; }

    /// <summary>Starts a replay for one client.</summary>
    /// <param name="path">The cassette, from the folder of the test's source.</param>
    /// <param name="options">How to match and replay.</param>
    /// <param name="sourceFile">Filled in by the compiler.</param>
    /// <exception cref="StakeoutTestException">The file is missing or cannot be read.</exception>
    public static McpReplay Start(string path, McpReplayOptions? options = null, [CallerFilePath] string sourceFile = "")
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        ArgumentNullException.ThrowIfNull(sourceFile);
        var fullPath = TestFiles.Resolve(path, sourceFile);
        if (!File.Exists(fullPath))
        {
            throw new StakeoutTestException(
                $"There is no cassette {fullPath}. Record one with: stakeout mcp record --out FILE -- COMMAND"
            );
        }

        var settings = options?.Settings ?? new McpReplaySettings();
        return new McpReplay(TestFiles.Read(() => new McpMatcher(fullPath, settings)));
    }

    /// <summary>Ends the session.</summary>
    /// <exception cref="StakeoutTestException">A request had no recording, even if the app swallowed its error.</exception>
    public async ValueTask DisposeAsync()
    {
        await _toServer.Writer.CompleteAsync().ConfigureAwait(false);
        await _serving.ConfigureAwait(false);
        await _toClient.Writer.CompleteAsync().ConfigureAwait(false);
        if (_misses.IsEmpty)
        {
            return;
        }

        var message = string.Join('\n', _misses.Distinct().Take(MaxReportedMisses));

        // So that disposing it again throws nothing.
        _misses.Clear();
        throw new StakeoutTestException(message);
    }
}
