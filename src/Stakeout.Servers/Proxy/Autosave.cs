using System.Diagnostics;
using System.Threading.Channels;
using Microsoft.Extensions.Logging;

namespace Stakeout.Servers.Proxy;

/// <summary>Rewrites a file soon after each change, since clients and test runners often end a server with SIGKILL.</summary>
internal sealed class Autosave : IAsyncDisposable
{
    private const int RestPerWork = 5;

    private readonly Channel<bool> _changes = Channel.CreateBounded<bool>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite }
    );
    private readonly CancellationTokenSource _closing = new();
    private readonly Task _saving;

    public Autosave(string path, Action save, ILogger logger) =>
        _saving = Task.Run(async () =>
        {
            string? lastProblem = null;
            await foreach (var _ in _changes.Reader.ReadAllAsync())
            {
                var start = Stopwatch.GetTimestamp();
                try
                {
                    save();
                }
                catch (Exception e)
                {
                    if (lastProblem != (lastProblem = e.GetType().Name))
                    {
                        ProxyLog.FileNotWritten(logger, path, e.Message);
                    }
                }

                await Task.Delay(Stopwatch.GetElapsedTime(start) * RestPerWork, _closing.Token)
                    .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        });

    public void NoteChange() => _changes.Writer.TryWrite(true);

    public async ValueTask DisposeAsync()
    {
        _changes.Writer.TryComplete();
        await _closing.CancelAsync();
        await _saving;
        _closing.Dispose();
    }
}
