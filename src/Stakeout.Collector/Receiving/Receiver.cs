using Microsoft.Extensions.Logging;
using Stakeout.Analysis.Export;
using Stakeout.Analysis.Files;
using Stakeout.Collector.Spans;
using Stakeout.Storage;
using Stakeout.Telemetry;

namespace Stakeout.Collector.Receiving;

/// <summary>Stores what other processes send, and returns only once it is stored. It throws <see cref="SinkException"/> when the sender should try again.</summary>
internal sealed partial class Receiver(MonitorStore store, StakeoutOptions options, ILogger<Receiver> logger) : IDisposable
{
    private const int RunsPerMerge = 100;

    private readonly SpanTranslator _translator = new(options);
    private readonly RecordImporter _ownGate = new(options, keepsLengths: true);
    private readonly RecentSpans _recent = new();

    // A merge reads a run and writes it back, so two at once could each miss the other's spans.
    private readonly SemaphoreSlim _merging = new(1);
    private long _rejected;

    public long RejectedSpans => Interlocked.Read(ref _rejected);

    /// <summary>Returns how many spans were refused, and why the first was.</summary>
    public async Task<(long Rejected, string? Reason)> ReceiveAsync(
        IEnumerable<Func<Span>> spans,
        CancellationToken cancellationToken
    )
    {
        (long Count, string? Reason) rejected = default;
        List<MonitorRecord> own = [];
        List<Draft> drafts = [];
        foreach (var read in spans)
        {
            try
            {
                var span = read();
                own.AddRange(OwnSpans.Read(span) is { } record ? [_ownGate.Admit(record)] : []);
                drafts.AddRange(span.Attributes.Text(Attr.Record) is null ? [_translator.Translate(span)] : []);
            }
            catch (InputException e)
            {
                Reject(1, e.Message);
            }
        }

        await WriteAsync(own, Reject, cancellationToken).ConfigureAwait(false);
        await (drafts.Count == 0 ? Task.CompletedTask : MergeAsync(drafts, Reject, cancellationToken)).ConfigureAwait(false);
        if (rejected.Count > 0)
        {
            Interlocked.Add(ref _rejected, rejected.Count);
            LogRejected(logger, rejected.Count, rejected.Reason);
        }

        return rejected;

        void Reject(int count, string reason) => rejected = (rejected.Count + count, rejected.Reason ?? reason);
    }

    /// <summary>Stores the records of an export, all or none. Returns how many.</summary>
    /// <exception cref="InputException">One of them cannot be read.</exception>
    public async Task<int> ReceiveExportAsync(Stream body, CancellationToken cancellationToken)
    {
        List<MonitorRecord> records = [];
        await JsonSplitter
            .ReadAsync(
                body,
                "The body",
                document =>
                {
                    records.Add(_ownGate.Admit(ExportedRecord.Read(document)));
                    return default;
                },
                cancellationToken
            )
            .ConfigureAwait(false);
        await (records.Count == 0 ? Task.CompletedTask : store.WriteAsync(records, cancellationToken).AsTask()).ConfigureAwait(
            false
        );
        return records.Count;
    }

    public void Dispose() => _merging.Dispose();

    [LoggerMessage(LogLevel.Warning, "Refused {Count} spans. {Reason}")]
    private static partial void LogRejected(ILogger logger, long count, string? reason);

    private async Task MergeAsync(List<Draft> drafts, Action<int, string> reject, CancellationToken cancellationToken)
    {
        await _merging.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            drafts.FindAll(draft => draft.Record is RunRecord).ForEach(_recent.Add);
            foreach (var runs in drafts.GroupBy(draft => draft.Record.RunId).Chunk(RunsPerMerge))
            {
                var stored = (
                    await store.GetRunsAsync([.. runs.Select(run => run.Key)], cancellationToken).ConfigureAwait(false)
                ).ToDictionary(tree => tree.Run.RunId);
                var now = options.TimeProvider.GetUtcNow();
                await WriteAsync(
                        [
                            .. runs.SelectMany(run =>
                                TraceTree.Merge(
                                    stored.GetValueOrDefault(run.Key),
                                    run.Concat(_recent.Of(run.First().Record.TraceId)),
                                    isWhole: false,
                                    now
                                )
                            ),
                        ],
                        reject,
                        cancellationToken
                    )
                    .ConfigureAwait(false);
            }
        }
        catch (Exception e) when (store.Explain(e) is SinkException unusable)
        {
            throw unusable;
        }
        finally
        {
            _merging.Release();
        }
    }

    /// <summary>What the store will never take is found by halving, and the rest is stored.</summary>
    private async Task WriteAsync(List<MonitorRecord> records, Action<int, string> reject, CancellationToken cancellationToken)
    {
        try
        {
            await (
                records.Count == 0 ? Task.CompletedTask : store.WriteAsync(records, cancellationToken).AsTask()
            ).ConfigureAwait(false);
        }
        catch (RecordRejectedException e) when (records.Count == 1)
        {
            reject(1, e.Message);
        }
        catch (RecordRejectedException)
        {
            await WriteAsync(records[..(records.Count / 2)], reject, cancellationToken).ConfigureAwait(false);
            await WriteAsync(records[(records.Count / 2)..], reject, cancellationToken).ConfigureAwait(false);
        }
    }
}
