using Stakeout.Analysis.Files;
using Stakeout.Collector.ClaudeCode;
using Stakeout.Servers.Querying;
using Stakeout.Storage;

namespace Stakeout.Cli;

/// <summary>The store that the settings name, opened and checked when it is first asked for.</summary>
/// <remarks>
/// A server may ask from several threads, and may outlive the creation of its store. So a store that is not there yet is
/// looked for again each time.
/// </remarks>
internal sealed class LazyStore(Func<Settings> settings, CancellationToken cancellation) : IDisposable
{
    private static readonly TimeSpan PatienceOfServer = TimeSpan.FromSeconds(10);

    private readonly SemaphoreSlim _opening = new(1);
    private bool _exists;

    /// <summary>Null until it has been asked for.</summary>
    public MonitorStore? Opened { get; private set; }

    /// <param name="mustExist">False for a command that creates the store, or waits for it.</param>
    public async Task<MonitorStore> OpenAsync(bool mustExist)
    {
        await _opening.WaitAsync(cancellation);
        try
        {
            if (_exists)
            {
                return Opened!;
            }

            await ClaudeEventOrder.WaitForWorkersAsync(
                () => Terminal.WriteStatus("Waiting for hooks to store their events."),
                cancellation
            );
            Opened ??= settings().CreateStore();
            MentionSpooledEvents(Opened);

            _exists = await ReadKnownVersionAsync(Opened) > 0;
            if (mustExist && !_exists)
            {
                throw new UsageException($"There is no store at {Opened.Location}.\n{RunFinder.FirstRunAdvice}");
            }

            return Opened;
        }
        finally
        {
            _opening.Release();
        }
    }

    /// <summary>For a server, which outlasts an outage and says so. Any other failure of the store still throws.</summary>
    public async Task<MonitorStore> OpenEvenIfDownAsync()
    {
        var store = Opened ??= settings().CreateStore();
        try
        {
            return await OpenAsync(mustExist: false).WaitAsync(PatienceOfServer, cancellation);
        }
        catch (Exception e) when (StoreOutages.IsDown(store, e))
        {
            var cause = (store.Explain(e) ?? e).Message;
            Terminal.WriteStatus($"{cause} Starting without the store: the pages and the API answer 503 until it is back.");
            return store;
        }
    }

    public void Dispose()
    {
        Opened?.Close();
        _opening.Dispose();
    }

    private void MentionSpooledEvents(MonitorStore store)
    {
        var waiting = new ClaudeEventQueue(settings().Options, store).CountWaiting();
        if (waiting > 0)
        {
            Terminal.WriteStatus(
                $"The spool holds {Format.Many(waiting, "event")} of Claude Code for this store, "
                    + "which the next hook will deliver. See: stakeout doctor"
            );
        }
    }

    private async Task<long> ReadKnownVersionAsync(MonitorStore store)
    {
        var version = await store.ReadVersionAsync(cancellation);
        if (version > MonitorStore.SchemaVersion)
        {
            throw new InputException(
                $"It has schema version {version}, and this Stakeout knows only up to {MonitorStore.SchemaVersion}. "
                    + "Update Stakeout.",
                store.Location
            );
        }

        return version;
    }
}
