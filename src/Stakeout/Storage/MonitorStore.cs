using Stakeout.Delivery;
using Stakeout.Privacy.Encryption;

namespace Stakeout.Storage;

/// <summary>
/// A database that is both a sink and a store. A subclass supplies the reads and writes; this class does the rest.
/// </summary>
/// <remarks>
/// One thread writes, and any number read or delete meanwhile, in this process and in others. Only a write creates the
/// store. An abandoned run is stored as running, and told from a live one by its heartbeat when it is read. The class is not
/// disposable, because a container that handed it out would close it before the monitor's last write.
/// </remarks>
internal abstract partial class MonitorStore(TimeProvider time) : IMonitorStore, IMonitorSink
{
    /// <summary>The version of the tables and documents that this code writes.</summary>
    public const int SchemaVersion = 2;

    private static readonly TimeSpan AbandonedAfter = 4 * RecordLimits.HeartbeatInterval;

    public event Action<string>? Noticed;

    /// <summary>The name of this kind of store, as in the <c>Backend</c> setting.</summary>
    public abstract string Kind { get; }

    /// <summary>Where the store is, for people: without any password.</summary>
    public abstract string Location { get; }

    /// <summary>Open the encrypted content that is read. A write takes records as they are, and needs none.</summary>
    public ContentKeys Keys { get; set; } = new(new PrivacyOptions());

    /// <summary>Tells this database from any other, without its password.</summary>
    protected abstract string Destination { get; }

    public SinkRegistration AsSink() => new(Kind, Destination, this) { Close = Close };

    public void Close()
    {
        Upkeep.Close();
        CloseConnections();
    }

    public async ValueTask WriteAsync(IReadOnlyList<MonitorRecord> batch, CancellationToken cancellationToken)
    {
        if (batch.Any(record => record.Sealing == Sealing.Due))
        {
            throw new InvalidOperationException("A record that was opened for reading must not replace the encrypted one.");
        }

        try
        {
            var records = new WriteSet(batch);
            await WriteAsync(records, cancellationToken).ConfigureAwait(false);
            await AfterWriteAsync(batch, records, cancellationToken).ConfigureAwait(false);
            Upkeep.OnWritten(records.Runs);
        }
        catch (Exception e) when (!cancellationToken.IsCancellationRequested && Explain(e) is { } explained)
        {
            if (explained is RecordRejectedException)
            {
                await RequireWritableAsync(batch[0].Service, cancellationToken).ConfigureAwait(false);
            }

            throw explained;
        }
    }

    /// <summary>Tries all that a write needs with a harmless run, and keeps nothing.</summary>
    /// <param name="service">Of the run, since a policy in the database may depend on it.</param>
    /// <param name="cancellationToken">Stops it.</param>
    /// <exception cref="SinkException">No record could be written.</exception>
    public async Task RequireWritableAsync(string? service, CancellationToken cancellationToken)
    {
        try
        {
            await TryWritesAsync(TrialRun.Writes(service, time.GetUtcNow()), cancellationToken).ConfigureAwait(false);
        }
        catch (Exception e)
            when (!cancellationToken.IsCancellationRequested && (Explain(e) ?? e) is RecordRejectedException refusal)
        {
            throw new SinkException(
                $"{Location} refuses every record. {refusal.Message.TrimEnd('.')}. Check the options in its address, "
                    + "and any rule, trigger or column that was added to Stakeout's tables.",
                e
            );
        }
        catch (Exception e) when (!cancellationToken.IsCancellationRequested && Explain(e) is { } explained)
        {
            throw explained;
        }
    }

    /// <summary>A query as this store runs it now.</summary>
    public RunFilter Filter(RunQuery query) => new(query, silentSince: time.GetUtcNow() - AbandonedAfter);

    /// <summary>The schema version that is stored, which may be a newer one; 0 when there is no store yet.</summary>
    public abstract Task<long> ReadVersionAsync(CancellationToken cancellationToken);

    /// <summary>
    /// Turns a driver's exception into a <see cref="SinkException"/> or a <see cref="RecordRejectedException"/>, if it can tell
    /// which.
    /// </summary>
    public abstract Exception? Explain(Exception error);

    protected static void ThrowIfNewer(long version)
    {
        if (version > SchemaVersion)
        {
            throw new SinkException(
                $"The store has schema version {version}, and this Stakeout knows only up to {SchemaVersion}. "
                    + "It was left as it is: update the Stakeout packages."
            );
        }
    }

    protected abstract void CloseConnections();

    protected void Notice(string notice) => Noticed?.Invoke(notice);

    /// <summary>Calls <see cref="WriteSet.LeaveOut"/> at a moment after which no erasure can miss what it writes.</summary>
    protected abstract Task WriteAsync(WriteSet records, CancellationToken cancellationToken);

    /// <summary>Makes these writes, and whatever must be created for them, and undoes it all.</summary>
    protected abstract Task TryWritesAsync(WriteSet[] writes, CancellationToken cancellationToken);

    protected abstract Task<List<RunRecord>> ReadRunsAsync(RunFilter filter, CancellationToken cancellationToken);

    /// <summary>In the query's order, where <see cref="ReadRunsAsync(RunFilter, CancellationToken)"/> goes by time.</summary>
    protected abstract Task<List<Listed<RunRecord>>> ReadRankedRunsAsync(RunFilter filter, CancellationToken cancellationToken);

    /// <summary>Groups the runs that have a value in a column, in the query's order.</summary>
    protected abstract Task<List<Listed<RunGroup>>> ReadGroupsAsync(
        string column,
        RunFilter filter,
        CancellationToken cancellationToken
    );

    protected abstract Task<List<StepRecord>> ReadStepsAsync(List<RunRecord> runs, CancellationToken cancellationToken);

    protected abstract Task<List<StepHit>> ReadStepHitsAsync(
        StepSearch search,
        RunFilter filter,
        CancellationToken cancellationToken
    );

    protected abstract Task<List<StatsRow>> ReadStatsAsync(
        StatsGrouping grouping,
        RunFilter filter,
        CancellationToken cancellationToken
    );

    /// <summary>Deletes these runs with their steps, and the messages that no other run refers to.</summary>
    protected abstract Task DeleteAsync(string[] runIds, CancellationToken cancellationToken);

    /// <summary>Deletes the prompts, replies, inputs and outputs of these runs, and keeps the rest.</summary>
    protected abstract Task DeleteContentAsync(string[] runIds, CancellationToken cancellationToken);
}
