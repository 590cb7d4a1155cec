using System.Diagnostics;
using System.Diagnostics.Metrics;
using Stakeout.Privacy;

namespace Stakeout.Telemetry;

/// <summary>The monitor's meter. No tag holds a run, thread or user id, and no tag is made while nobody listens.</summary>
internal sealed class StepMetrics : IDisposable
{
    // The boundaries that the GenAI conventions advise.
    private static readonly InstrumentAdvice<double> SecondBuckets = new()
    {
        HistogramBucketBoundaries = [0.01, 0.02, 0.04, 0.08, 0.16, 0.32, 0.64, 1.28, 2.56, 5.12, 10.24, 20.48, 40.96, 81.92],
    };

    private static readonly InstrumentAdvice<long> TokenBuckets = new()
    {
        HistogramBucketBoundaries = [.. Enumerable.Range(0, 14).Select(power => (long)Math.Pow(4, power))],
    };

    private readonly Meter _meter;
    private readonly ContentSanitizer _sanitizer;
    private readonly Histogram<long> _tokens;
    private readonly Histogram<double> _callDuration;
    private readonly Histogram<double> _firstChunk;
    private readonly Histogram<double> _toolDuration;
    private readonly Histogram<double> _runDuration;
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
        _callDuration = CreateSeconds(Instruments.OperationDuration, "Duration of a model call.");
        _firstChunk = CreateSeconds(Instruments.TimeToFirstChunk, "Time until the first chunk of a streamed reply.");
        _toolDuration = CreateSeconds(Instruments.ToolDuration, "Duration of a tool call.");
        _runDuration = CreateSeconds(Instruments.RunDuration, "Duration of a run.");
        _cost = _meter.CreateCounter<double>(Instruments.Cost, "{USD}", "Cost of priced model calls.");
        _unpriced = _meter.CreateCounter<long>(
            Instruments.UnpricedCalls,
            "{call}",
            "Model calls whose price or usage is unknown."
        );
        StatusMetrics.AddTo(_meter, status);
    }

    public Meter Meter => _meter;

    private bool MeasuresCalls =>
        _tokens.Enabled || _callDuration.Enabled || _firstChunk.Enabled || _cost.Enabled || _unpriced.Enabled;

    public void RecordRun(string name, in Ending ending) => RecordNamed(_runDuration, Attr.WorkflowName, name, ending);

    public void RecordTool(string name, in Ending ending) => RecordNamed(_toolDuration, Attr.ToolName, name, ending);

    public void RecordCall(string? operation, ModelCall call, in Ending ending)
    {
        if (!MeasuresCalls)
        {
            return;
        }

        var tags = CallTags(operation, call);
        RecordDuration(_callDuration, ending, tags);
        RecordTokens(call.Usage.InputTokens, "input", tags);
        RecordTokens(call.Usage.OutputTokens, "output", tags);
        if (call.TimeToFirstChunkMs is { } firstChunkMs)
        {
            _firstChunk.Record(firstChunkMs / 1000, tags);
        }

        if (call.CostUsd is { } cost)
        {
            _cost.Add((double)cost, tags);
        }
        else if (LeavesGapInCost(call, ending.Status))
        {
            _unpriced.Add(1, tags);
        }
    }

    public void Dispose() => _meter.Dispose();

    // By the rule of a run's totals, so that the two cannot differ.
    private static bool LeavesGapInCost(ModelCall call, RecordStatus status) =>
        RunTotals.None.Add(status, call.Usage, cost: null).UnpricedCalls > 0;

    private Histogram<double> CreateSeconds(string instrument, string description) =>
        _meter.CreateHistogram(instrument, "s", description, advice: SecondBuckets);

    private void RecordNamed(Histogram<double> histogram, string nameAttribute, string name, in Ending ending)
    {
        if (histogram.Enabled)
        {
            var tags = new TagList { { nameAttribute, name }, { Attr.Status, ending.Status.ToWireName() } };
            RecordDuration(histogram, ending, tags);
        }
    }

    // The tags are a copy, so the error's type stays off the call's other measurements.
    private void RecordDuration(Histogram<double> histogram, in Ending ending, TagList tags)
    {
        if (ending.Status == RecordStatus.Failed)
        {
            tags.Add(Attr.ErrorType, _sanitizer.Label(ending.ErrorType) ?? "_OTHER");
        }

        histogram.Record(ending.Duration.TotalSeconds, tags);
    }

    private void RecordTokens(long? count, string type, TagList tags)
    {
        if (count is { } known)
        {
            tags.Add(Attr.TokenType, type);
            _tokens.Record(known, tags);
        }
    }

    private TagList CallTags(string? operation, ModelCall call)
    {
        TagList tags = default;
        AddIfKnown(Attr.Operation, operation);
        AddIfKnown(Attr.Provider, call.Provider);
        AddIfKnown(Attr.RequestModel, call.RequestModel);
        AddIfKnown(Attr.ResponseModel, call.ResponseModel);
        if (Uri.TryCreate(call.Endpoint, UriKind.Absolute, out var server))
        {
            AddIfKnown(Attr.ServerAddress, server.Host);
            tags.Add(Attr.ServerPort, server.Port);
        }

        return tags;

        void AddIfKnown(string key, string? value)
        {
            if (value is not null)
            {
                tags.Add(key, _sanitizer.Label(value));
            }
        }
    }

    /// <summary>How a run or step ended. The error's type is not yet redacted.</summary>
    internal readonly record struct Ending(TimeSpan Duration, RecordStatus Status, string? ErrorType);
}
