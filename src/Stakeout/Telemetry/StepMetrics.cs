using System.Diagnostics;
using System.Diagnostics.Metrics;
using Stakeout.Privacy;
using Stakeout.Recording;

namespace Stakeout.Telemetry;

/// <summary>The monitor's meter. No tag holds a run, thread or user id.</summary>
internal sealed class StepMetrics : IDisposable
{
    private static readonly InstrumentAdvice<double> SecondBuckets = new()
    {
        HistogramBucketBoundaries = [.. Enumerable.Range(0, 14).Select(i => 0.01 * (1 << i))],
    };
    private static readonly InstrumentAdvice<long> TokenBuckets = new()
    {
        HistogramBucketBoundaries = [.. Enumerable.Range(0, 14).Select(i => 1L << (2 * i))],
    };

    private readonly Meter _meter;
    private readonly ContentSanitizer _sanitizer;
    private readonly Histogram<long> _tokens;
    private readonly Histogram<double> _callDuration,
        _firstChunk,
        _toolDuration,
        _runDuration;
    private readonly Counter<double> _cost;
    private readonly Counter<long> _unpriced;

    public StepMetrics(string name, ContentSanitizer sanitizer, Func<MonitorStatus> status)
    {
        _sanitizer = sanitizer;
        _meter = new Meter(name, TelemetryNames.Version);
        _tokens = _meter.CreateHistogram(
            Instruments.TokenUsage,
            "{token}",
            "Tokens used by a model call.",
            advice: TokenBuckets
        );
        _callDuration = Seconds(Instruments.OperationDuration, "Duration of a model call.");
        _firstChunk = Seconds(Instruments.TimeToFirstChunk, "Time until the first chunk of a streamed reply.");
        _toolDuration = Seconds(Instruments.ToolDuration, "Duration of a tool call.");
        _runDuration = Seconds(Instruments.RunDuration, "Duration of a run.");
        _cost = _meter.CreateCounter<double>(Instruments.Cost, "{USD}", "Cost of priced model calls.");
        _unpriced = _meter.CreateCounter<long>(
            Instruments.UnpricedCalls,
            "{call}",
            "Model calls whose price or usage is unknown."
        );

        _meter.CreateObservableCounter(
            Instruments.Faults,
            () => status().Faults,
            "{fault}",
            "Faults that Stakeout kept from the app."
        );
        _meter.CreateObservableCounter(
            Instruments.Accepted,
            () => PerSink(s => s.Accepted),
            "{record}",
            "Records taken on for a sink."
        );
        _meter.CreateObservableCounter(
            Instruments.Delivered,
            () => PerSink(s => s.Delivered),
            "{record}",
            "Records that a sink has written."
        );
        _meter.CreateObservableUpDownCounter(
            Instruments.Pending,
            () => PerSink(s => s.Pending),
            "{record}",
            "Records waiting in memory or in the spool."
        );
        _meter.CreateObservableCounter(
            Instruments.Dropped,
            () =>
                status()
                    .Sinks.SelectMany(s =>
                        s.DroppedByReason.Select(d => new Measurement<long>(
                            d.Value,
                            new(Attr.Sink, s.Name),
                            new(Attr.DropReason, d.Key.ToWireName())
                        ))
                    ),
            "{record}",
            "Records that will never reach a sink."
        );

        Histogram<double> Seconds(string instrument, string description) =>
            _meter.CreateHistogram(instrument, "s", description, advice: SecondBuckets);

        IEnumerable<Measurement<long>> PerSink(Func<SinkStatus, long> count) =>
            status().Sinks.Select(s => new Measurement<long>(count(s), new TagList { { Attr.Sink, s.Name } }));
    }

    public void Record(LiveOperation recording, Outcome outcome)
    {
        if (recording is LiveRun && _runDuration.Enabled)
        {
            _runDuration.Record(
                Seconds(),
                WithError(new() { { Attr.WorkflowName, recording.Name }, { Attr.Status, outcome.Status.ToWireName() } })
            );
        }
        else if (recording is LiveStep { Kind: StepKind.Tool } && _toolDuration.Enabled)
        {
            _toolDuration.Record(
                Seconds(),
                WithError(new() { { Attr.ToolName, recording.Name }, { Attr.Status, outcome.Status.ToWireName() } })
            );
        }
        else if (
            outcome.Call is { } call
            && (_tokens.Enabled || _callDuration.Enabled || _firstChunk.Enabled || _cost.Enabled || _unpriced.Enabled)
        )
        {
            var tags = CallTags(((LiveStep)recording).Operation, call);
            _callDuration.Record(Seconds(), WithError(tags));
            RecordUsage(call, outcome.Status, tags);
        }

        double Seconds() =>
            recording.Recorder.Time.GetElapsedTime(recording.Start.Timestamp, outcome.End.Timestamp).TotalSeconds;

        TagList WithError(TagList tags)
        {
            if (outcome.Status == RecordStatus.Failed)
            {
                tags.Add(Attr.ErrorType, _sanitizer.Label(outcome.Failure?.Type) ?? "_OTHER");
            }

            return tags;
        }
    }

    public void Dispose() => _meter.Dispose();

    private TagList CallTags(string? operation, ModelCall call)
    {
        TagList tags = default;
        Add(Attr.Operation, operation);
        Add(Attr.Provider, call.Provider);
        Add(Attr.RequestModel, call.RequestModel);
        Add(Attr.ResponseModel, call.ResponseModel);
        if (Uri.TryCreate(call.Endpoint, UriKind.Absolute, out var server))
        {
            Add(Attr.ServerAddress, server.Host);
            tags.Add(Attr.ServerPort, server.Port);
        }

        return tags;

        void Add(string key, string? value)
        {
            if (value is not null)
            {
                tags.Add(key, _sanitizer.Label(value));
            }
        }
    }

    private void RecordUsage(ModelCall call, RecordStatus status, in TagList tags)
    {
        RecordTokens(call.Usage.InputTokens, "input", tags);
        RecordTokens(call.Usage.OutputTokens, "output", tags);
        if (call.TimeToFirstChunkMs is { } firstChunk)
        {
            _firstChunk.Record(firstChunk / 1000, tags);
        }

        if (call.CostUsd is { } cost)
        {
            _cost.Add((double)cost, tags);
        }
        else if (RunTotals.None.Add(status, call.Usage, null).UnpricedCalls > 0)
        {
            _unpriced.Add(1, tags);
        }
    }

    private void RecordTokens(long? count, string type, TagList tags)
    {
        if (count is { } known)
        {
            tags.Add(Attr.TokenType, type);
            _tokens.Record(known, tags);
        }
    }
}
