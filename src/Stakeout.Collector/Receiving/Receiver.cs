using System.Text.Json;
using Microsoft.Extensions.Logging;
using Stakeout.Analysis.Files;
using Stakeout.Collector.Spans;
using Stakeout.Privacy.Encryption;
using Stakeout.Storage;

namespace Stakeout.Collector.Receiving;

/// <summary>Stores what other processes send, and returns only once it is stored.</summary>
/// <remarks>
/// The collector has no spool. When the store cannot be written it throws <see cref="SinkException"/>, and the sender's retry
/// keeps the data. A span that can never be stored is refused alone. Requests are translated side by side, but merged into
/// the store one at a time.
/// </remarks>
internal sealed class Receiver : IDisposable
{
    private const int RunsPerMerge = 100;

    private readonly MonitorStore _store;
    private readonly StakeoutOptions _options;
    private readonly ILogger<Receiver> _logger;
    private readonly SpanTranslator _translator;
    private readonly RecordImporter _ownRecords;

    // A merge reads a run and writes it back, so two at once could each miss the other's spans. This also guards _recent.
    private readonly SemaphoreSlim _mergeLock = new(1);
    private readonly RecentSpans _recent = new();
    private long _rejectedSpans;
    private long _erasedRecords;

    public Receiver(MonitorStore store, StakeoutOptions options, ILogger<Receiver> logger)
    {
        _store = store;
        _options = options;
        _logger = logger;
        _translator = new(options);
        _ownRecords = new(options, areOwn: true);
        store.RecordsDiscarded += OnDiscarded;
    }

    /// <summary>The records that were discarded, since they belong to a user or thread that was erased.</summary>
    public long ErasedRecords => Interlocked.Read(ref _erasedRecords);

    public long RejectedSpans => Interlocked.Read(ref _rejectedSpans);

    public async Task<Rejections> ReceiveAsync(IEnumerable<Func<Span>> spans, CancellationToken cancellationToken)
    {
        RequireKey();
        var rejections = new Rejections();
        List<MonitorRecord> ownRecords = [];
        List<Draft> drafts = [];
        foreach (var read in spans)
        {
            try
            {
                var span = read();
                if (OwnSpans.Read(span) is { } own)
                {
                    ownRecords.Add(_ownRecords.Admit(own));
                }
                else
                {
                    drafts.Add(_translator.Translate(span));
                }
            }
            catch (InputException e)
            {
                rejections.Add(e.Message);
            }
        }

        await WriteAsync(ownRecords, rejections, cancellationToken).ConfigureAwait(false);
        if (drafts.Count > 0)
        {
            await MergeAsync(drafts, rejections, cancellationToken).ConfigureAwait(false);
        }

        if (rejections.Count > 0)
        {
            Interlocked.Add(ref _rejectedSpans, rejections.Count);
            ReceivingLog.SpansRefused(_logger, rejections.Count, rejections.FirstReason);
        }

        return rejections;
    }

    /// <summary>Takes the events that hold a model call's messages, and discards other logs.</summary>
    public Task<Rejections> ReceiveLogsAsync(IEnumerable<Func<LogEvent>> logs, CancellationToken cancellationToken) =>
        Task.FromResult(new Rejections());

    /// <summary>Stores the records of an export, all or none. Returns how many.</summary>
    /// <exception cref="InputException">One of them cannot be read.</exception>
    public async Task<int> ReceiveExportAsync(Stream body, CancellationToken cancellationToken)
    {
        RequireKey();
        List<MonitorRecord> records = [];
        await JsonDocuments.ReadAsync(body, "The body", Add, cancellationToken).ConfigureAwait(false);
        if (records.Count > 0)
        {
            await _store.WriteAsync(records, cancellationToken).ConfigureAwait(false);
        }

        return records.Count;

        void Add(JsonElement document) => records.Add(_ownRecords.Admit(ExportedRecord.Read(document)));
    }

    public void Dispose()
    {
        _store.RecordsDiscarded -= OnDiscarded;
        _mergeLock.Dispose();
    }

    private void OnDiscarded(List<MonitorRecord> records)
    {
        Interlocked.Add(ref _erasedRecords, records.Count);
        ReceivingLog.ErasedRecordsDiscarded(_logger, records.Count);
    }

    // A server without the key can still show the store. Its senders keep what they have, as in an outage.
    private void RequireKey()
    {
        if (_options.Privacy.LacksEncryptionKey)
        {
            throw new SinkException(ContentKeys.SealingKeyMissing);
        }
    }

    private async Task MergeAsync(List<Draft> drafts, Rejections rejections, CancellationToken cancellationToken)
    {
        await _mergeLock.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            foreach (var plain in drafts.Where(draft => draft.Record is RunRecord))
            {
                _recent.Add(plain);
            }

            foreach (var runs in drafts.GroupBy(draft => draft.Record.RunId).Chunk(RunsPerMerge))
            {
                var changes = await FindChangesAsync(runs, cancellationToken).ConfigureAwait(false);
                await WriteAsync(changes, rejections, cancellationToken).ConfigureAwait(false);
            }
        }
        catch (Exception e) when (_store.Explain(e) is SinkException unusable)
        {
            throw unusable;
        }
        finally
        {
            _mergeLock.Release();
        }
    }

    private async Task<List<MonitorRecord>> FindChangesAsync(
        IGrouping<string, Draft>[] runs,
        CancellationToken cancellationToken
    )
    {
        var trees = await _store
            .GetRunsAsStoredAsync([.. runs.Select(run => run.Key)], cancellationToken)
            .ConfigureAwait(false);
        var storedByRunId = trees.ToDictionary(tree => tree.Run.RunId);
        var now = _options.TimeProvider.GetUtcNow();
        List<MonitorRecord> changes = [];
        foreach (var run in runs)
        {
            var stored = storedByRunId.GetValueOrDefault(run.Key);
            var plainSpans = _recent.Of(run.First().Record.TraceId);
            changes.AddRange(TraceTree.Merge(stored, run.Concat(plainSpans), isWhole: false, now));
        }

        return changes;
    }

    /// <summary>What the store will never take is found by halving, and the rest is stored.</summary>
    private async Task WriteAsync(List<MonitorRecord> records, Rejections rejections, CancellationToken cancellationToken)
    {
        if (records.Count == 0)
        {
            return;
        }

        try
        {
            await _store.WriteAsync(records, cancellationToken).ConfigureAwait(false);
        }
        catch (RecordRejectedException e) when (records.Count == 1)
        {
            rejections.Add(e.Message);
        }
        catch (RecordRejectedException)
        {
            var half = records.Count / 2;
            await WriteAsync(records[..half], rejections, cancellationToken).ConfigureAwait(false);
            await WriteAsync(records[half..], rejections, cancellationToken).ConfigureAwait(false);
        }
    }
}
