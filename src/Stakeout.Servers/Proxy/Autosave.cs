using System.Diagnostics;
using System.Threading.Channels;
using Microsoft.Extensions.Logging;

namespace Stakeout.Servers.Proxy;

/// <summary>Rewrites a file soon after each change, since clients and test runners often end a server with SIGKILL.</summary>
internal sealed class Autosave : IAsyncDisposable
{
    // So a large file takes at most a sixth of a core.
    private const int RestPerWork = 5;

    private readonly Channel<bool> _changes = Channel.CreateBounded<bool>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite }
    );
    private readonly CancellationTokenSource _closing = new();
    private readonly Task _saving;

    public Autosave(string path, Action save, ILogger logger) =>
        _saving = Task.Run(() => SaveOnChangeAsync(path, save, logger));

    public void NoteChange() => _changes.Writer.TryWrite(true);

    public async ValueTask DisposeAsync()
    {
        _changes.Writer.TryComplete();
        await _closing.CancelAsync();
        await _saving;
        _closing.Dispose();
    }

    private async Task SaveOnChangeAsync(string path, Action save, ILogger logger)
    {
        Type? lastLoggedProblem = null;
        await foreach (var _ in _changes.Reader.ReadAllAsync())
        {
            var start = Stopwatch.GetTimestamp();
            try
            {
                save();
            }
            catch (Exception e)
            {
                if (e.GetType() != lastLoggedProblem)
                {
                    lastLoggedProblem = e.GetType();
                    ProxyLog.FileNotWritten(logger, path, e.Message);
                }
            }

            var rest = Stopwatch.GetElapsedTime(start) * RestPerWork;
            await Task.Delay(rest, _closing.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
