using System.Text.Json;
using Microsoft.Extensions.Logging;
using Stakeout.Analysis.Files;
using Stakeout.Collector.Inbox;
using Stakeout.Collector.Spans;
using Stakeout.Privacy.Encryption;
using Stakeout.Storage;
using Stakeout.Storage.Notes;

namespace Stakeout.Collector.Receiving;

/// <summary>Takes what other processes send, and returns only once it is safe. Thread-safe.</summary>
/// <remarks>
/// When neither the store nor the spool can be written it throws <see cref="SinkException"/>, and the sender's retry keeps the data.
/// A span that can never be stored is refused alone.
/// </remarks>
internal sealed class Receiver : IAsyncDisposable
{
    private static readonly TimeSpan LastDrainPatience = TimeSpan.FromSeconds(3);

    private readonly MonitorStore _store;
    private readonly StakeoutOptions _options;
    private readonly ILogger<Receiver> _logger;
    private readonly SpanTranslator _translator;
    private readonly RecordImporter _ownRecords;
    private readonly LeftOutCounts _leftOut;
    private readonly SpanInbox _inbox;
    private readonly CollectorChores _chores;
    private readonly CancellationTokenSource _stop = new();
    private Task _running = Task.CompletedTask;
    private long _erasedRecords;

    public Receiver(MonitorStore store, StakeoutOptions options, ILogger<Receiver> logger)
    {
        _store = store;
        _options = options;
        _logger = logger;
        _translator = new(options);
        _ownRecords = new(options, areOwn: true);
        _leftOut = new(options.CreateSanitizer(), logger);
        _inbox = new(store, options, logger, OnRefusedLater);
        _chores = new(store, _inbox, _leftOut, options.TimeProvider, logger);
        store.RecordsDiscarded += OnDiscarded;
    }

    /// <summary>The records that were discarded, since they belong to a user or thread that was erased.</summary>
    public long ErasedRecords => Interlocked.Read(ref _erasedRecords);

    public long SpooledRecords => _inbox.SpooledRecords;

    /// <inheritdoc cref="SpanInbox.LostRecords"/>
    public long LostRecords => _inbox.LostRecords;

    public bool IsStoreFailing => _inbox.IsStoreFailing;

    /// <summary>What this process has not stored, by sender.</summary>
    public List<LeftOut> LeftOut => _leftOut.Snapshot();

    /// <summary>Begins to store what is spooled, and what a stopped collector has left.</summary>
    public void Start() => _running = Task.Run(() => _chores.RunAsync(_stop.Token));

    public Task<Rejections> ReceiveAsync(IEnumerable<Func<Span>> spans, CancellationToken cancellationToken)
    {
        return ReceiveAsync(spans, span => span.Source, Add, cancellationToken);

        void Add(Span span, Arrival arrival)
        {
            if (OwnSpans.Read(span) is { } own)
            {
                arrival.Finished.Add(_ownRecords.Admit(own));
                return;
            }

            var draft = _translator.Translate(span);
            arrival.Drafts.Add(draft);

            // A run's own span is no step, but it is understood.
            if (!draft.IsStep && !span.Attributes.ContainsKey(Attr.GraphId))
            {
                _leftOut.CountOtherSpan(span);
            }
        }
    }

    /// <summary>Takes the events that hold a model call's messages, and discards other logs.</summary>
    public Task<Rejections> ReceiveLogsAsync(IEnumerable<Func<LogEvent>> logs, CancellationToken cancellationToken)
    {
        var translator = new LogTranslator(_translator, _options.TimeProvider.GetUtcNow());
        return ReceiveAsync(logs, log => log.Source, Add, cancellationToken);

        void Add(LogEvent log, Arrival arrival)
        {
            if (translator.Translate(log) is { } draft)
            {
                arrival.Drafts.Add(draft);
            }
            else
            {
                _leftOut.CountOtherLog(log.Source);
            }
        }
    }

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

    /// <summary>Stores what it can of the spool in a moment, and leaves the rest to the next collector.</summary>
    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync().ConfigureAwait(false);
        await _running.WaitAsync(LastDrainPatience).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        using var patience = new CancellationTokenSource(LastDrainPatience);
        var lastChores = Task.Run(() => _chores.DoOnceAsync(patience.Token), CancellationToken.None);
        await lastChores.WaitAsync(patience.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (_inbox.SpooledRecords > 0)
        {
            ReceivingLog.LeftInSpool(_logger, _inbox.SpooledRecords);
        }

        _store.RecordsDiscarded -= OnDiscarded;
        _inbox.Dispose();
        _stop.Dispose();
    }

    private async Task<Rejections> ReceiveAsync<T>(
        IEnumerable<Func<T>> items,
        Func<T, SpanSource> sourceOf,
        Action<T, Arrival> add,
        CancellationToken cancellationToken
    )
    {
        RequireKey();
        var rejections = new Rejections();
        var arrival = new Arrival(Finished: [], Drafts: []);
        foreach (var read in items)
        {
            SpanSource? source = null;
            try
            {
                var item = read();
                source = sourceOf(item);
                add(item, arrival);
            }
            catch (InputException e)
            {
                rejections.Add(e.Message);
                _leftOut.CountRefused(source?.Service, source?.Scope);
            }
        }

        await _inbox.KeepAsync(arrival, Refuse, cancellationToken).ConfigureAwait(false);
        if (rejections.Count > 0)
        {
            ReceivingLog.SpansRefused(_logger, rejections.Count, rejections.FirstReason);
        }

        return rejections;

        void Refuse(MonitorRecord record, string reason)
        {
            rejections.Add(reason);
            _leftOut.CountRefused(record.Service, scope: null);
        }
    }

    private void OnRefusedLater(MonitorRecord record, string reason)
    {
        _leftOut.CountRefused(record.Service, scope: null);
        ReceivingLog.SpansRefused(_logger, count: 1, reason);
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
}
