using Microsoft.Extensions.Logging;
using Stakeout.Collector.Spans;
using Stakeout.Privacy;
using Stakeout.Storage.Notes;

namespace Stakeout.Collector.Receiving;

/// <summary>Counts, for each sender, what is not stored, and logs the first of each kind. Thread-safe.</summary>
internal sealed class LeftOutCounts(ContentSanitizer sanitizer, ILogger logger)
{
    private const int MaxSenders = 200;
    private const int MaxNameChars = 1000;
    private const int MaxExampleAttributes = 12;
    private const string OtherSenders = "(other senders)";

    private readonly Lock _lock = new();

    // By the names as they were sent. The values have them redacted.
    private readonly Dictionary<(string? Service, string? Scope), LeftOut> _bySender = [];
    private long _changes;

    /// <summary>Grows with every count.</summary>
    public long Changes => Interlocked.Read(ref _changes);

    public List<LeftOut> Snapshot()
    {
        lock (_lock)
        {
            return [.. _bySender.Values];
        }
    }

    public void CountOtherSpan(Span span)
    {
        var sender = Count(span.Source.Service, span.Source.Scope, before =>
            before with
            {
                OtherSpans = before.OtherSpans + 1,
                Example = before.Example ?? Describe(span),
            }
        );
        if (sender.OtherSpans == 1)
        {
            ReceivingLog.SpansLeftOut(logger, sender.Sender, sender.Example!);
        }
    }

    public void CountOtherLog(SpanSource source)
    {
        var sender = Count(source.Service, source.Scope, before => before with { OtherLogs = before.OtherLogs + 1 });
        if (sender.OtherLogs == 1)
        {
            ReceivingLog.LogsDiscarded(logger, sender.Sender);
        }
    }

    public void CountRefused(string? service, string? scope) =>
        Count(service, scope, before => before with { Refused = before.Refused + 1 });

    private LeftOut Count(string? service, string? scope, Func<LeftOut, LeftOut> add)
    {
        lock (_lock)
        {
            var key = (Service: service, Scope: scope);
            var isTooLong = service?.Length > MaxNameChars || scope?.Length > MaxNameChars;
            if (isTooLong || (_bySender.Count >= MaxSenders && !_bySender.ContainsKey(key)))
            {
                key = (Service: OtherSenders, Scope: null);
            }

            var before = _bySender.GetValueOrDefault(key)
                ?? new LeftOut(sanitizer.Label(key.Service), sanitizer.Label(key.Scope));
            Interlocked.Increment(ref _changes);
            return _bySender[key] = add(before);
        }
    }

    // Names only: the values may be anybody's content.
    private string Describe(Span span)
    {
        var names = string.Join(", ", span.Attributes.Keys.Take(MaxExampleAttributes));
        return $"'{sanitizer.Label(span.Name)}' with {(names.Length == 0 ? "no attributes" : sanitizer.Label(names))}";
    }
}
