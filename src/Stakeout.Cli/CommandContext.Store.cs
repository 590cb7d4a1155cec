using Stakeout.Analysis.Files;
using Stakeout.Collector.ClaudeCode;
using Stakeout.Servers.Querying;
using Stakeout.Storage;

namespace Stakeout.Cli;

// The store, opened once it is asked for, and the runs and steps that arguments name in it.
internal sealed partial class CommandContext : IDisposable
{
    private readonly SemaphoreSlim _opening = new(1);
    private bool _exists;

    /// <summary>Null until a command has asked for it.</summary>
    public MonitorStore? OpenedStore { get; private set; }

    public RunFinder Runs => field ??= new(() => StoreAsync(), Cancellation);

    public async Task<MonitorStore> StoreAsync(bool mustExist = true)
    {
        await _opening.WaitAsync(Cancellation);
        try
        {
            if (!_exists)
            {
                await ClaudeEventOrder.WaitForWorkersAsync(
                    () => Terminal.WriteStatus("Waiting for hooks to store their events."),
                    Cancellation
                );
                OpenedStore ??= Settings.CreateStore();
                if (new ClaudeEventQueue(Settings.Options, OpenedStore).CountWaiting() is > 0 and var waiting)
                {
                    Terminal.WriteStatus(
                        $"The spool holds {Format.Many(waiting, "event")} of Claude Code for this store, which the next hook will deliver. See: stakeout doctor"
                    );
                }

                var version = await OpenedStore.ReadVersionAsync(Cancellation);
                if (version > MonitorStore.SchemaVersion)
                {
                    throw new InputException(
                        $"It has schema version {version}, and this Stakeout knows only up to {MonitorStore.SchemaVersion}. Update Stakeout.",
                        OpenedStore.Location
                    );
                }

                _exists = version > 0;
            }

            return _exists || !mustExist
                ? OpenedStore!
                : throw new UsageException($"There is no store at {OpenedStore!.Location}.\n{RunFinder.FirstRunAdvice}");
        }
        finally
        {
            _opening.Release();
        }
    }

    /// <inheritdoc cref="RunFinder.ExplainNoRunsAsync"/>
    public Task<string> ExplainNoRunsAsync() => Runs.ExplainNoRunsAsync();

    /// <inheritdoc cref="RunFinder.FindAsync"/>
    public Task<RunTree> RunAsync(string reference) => Runs.FindAsync(reference);

    public void Dispose()
    {
        OpenedStore?.Close();
        _opening.Dispose();
    }
}
