using Stakeout.Pricing;

namespace Stakeout.Collector.Import.StakeoutAgent;

/// <summary>Turns one run of stakeout-agent's, with its events, into records.</summary>
/// <remarks>
/// Ids are derived from the rows' own, and every record has the run's revision, which grows with each event and with the run's
/// end. So a second import changes nothing, and one of a run that has gone on replaces what the first stored.
/// </remarks>
internal sealed class RunTranslation
{
    // Each event has room for a node's start, its model call's start and end, and the node's end.
    private const int SequencesPerEvent = 4;

    private readonly AgentRun _source;
    private readonly List<EventPair> _pairs;
    private readonly int _eventCount;
    private readonly RunRecord _run;

    public RunTranslation(AgentRun source, List<AgentEvent> events)
    {
        _source = source;
        _eventCount = events.Count;
        _pairs = EventPairing.Pair(events);
        StepNesting.Nest(_pairs, source.HasEnded);
        _run = Run(lastEventAt: events.Max(entry => (DateTimeOffset?)entry.Time) ?? source.StartedAt);
    }

    /// <summary>The steps, and then the run.</summary>
    /// <param name="prices">For a run without a cost, and to share one that it has.</param>
    /// <param name="hasEveryCall">False if an event with tokens could not be read, which a later import may yet bring.</param>
    public List<MonitorRecord> Records(PriceBook prices, bool hasEveryCall)
    {
        Dictionary<EventPair, StepRecord> steps = [];
        List<StepRecord> calls = [];
        foreach (var pair in _pairs)
        {
            var step = Step(pair, pair.Parent is null ? null : steps[pair.Parent]);
            steps[pair] = step;
            if (pair.End is { Call: { } call } end)
            {
                calls.Add(CallInside(step, end, call));
            }
        }

        List<ModelCall> counted = [.. _pairs.Select(pair => pair.End?.Call).OfType<ModelCall>()];
        if (hasEveryCall && _source.HasEnded && RunCalls.Remainder(_source, counted) is { } remainder)
        {
            calls.Add(OtherCalls(remainder));
        }

        return [.. steps.Values, .. RunCalls.WithCosts(calls, _source.CostUsd, prices), _run];
    }

    /// <summary>The run keeps its id, so that links to it still work, unless no store would take it.</summary>
    private static string RunIdFor(string sourceId) => RecordChecks.IsId(sourceId) ? sourceId : Ids.DerivedRunId(sourceId);

    private static long LastSequenceAt(int position) => (SequencesPerEvent * (position + 1)) - 1;

    private static ContentState StateOf(bool hasContent, bool wasKept)
    {
        if (!wasKept)
        {
            return ContentState.OverLimit;
        }

        return hasContent ? ContentState.Full : ContentState.NotCaptured;
    }

    private static StepRecord Ended(StepRecord step, AgentEvent end, bool hasStart)
    {
        var status = end.Kind is null ? PythonErrors.StatusOf(end.Error) : RecordStatus.Completed;
        var error = status == RecordStatus.Completed ? null : end.Error;
        var ended = step.EndedBy(end.Time, status);
        return ended with
        {
            LatencyMs = end.LatencyMs ?? (hasStart ? ended.LatencyMs : null),
            Error = error,
            ErrorType = PythonErrors.TypeOf(error),
            OutputsJson = end.ContentJson,
        };
    }

    private RunRecord Run(DateTimeOffset lastEventAt)
    {
        // A graph hands its labels down to every node.
        var first = _pairs.FirstOrDefault()?.First;
        var run = new RunRecord
        {
            RunId = RunIdFor(_source.Id),
            RunName = _source.Name,
            ThreadId = _source.ThreadId,
            ParentRunId = _source.ParentId is null ? null : RunIdFor(_source.ParentId),
            PromptVersion = _source.PromptVersion,
            TraceId = Ids.DerivedRunId(_source.StartedAt, _source.Id),
            SpanId = Ids.DerivedSpanId(_source.Id),

            // In twos, since repricing raises a call's revision by one.
            Revision = 1 + (2 * (_eventCount + (_source.HasEnded ? 1 : 0))),
            Status = RecordStatus.Running,
            StartedAt = _source.StartedAt,
            InputsJson = _source.InputsJson,
            ContentState = StateOf(_source.InputsJson is not null, wasKept: true),
            Tags = first?.Tags ?? [],
            Metadata = _source.Metadata.UnionBy(first?.Metadata ?? [], pair => pair.Key).ToDictionary(),
        };
        if (!_source.HasEnded)
        {
            return run with { HeartbeatAt = lastEventAt };
        }

        var ended = run.EndedBy(_source.EndedAt ?? lastEventAt, _source.Status);
        return ended with
        {
            LatencyMs = _source.EndedAt is null ? null : ended.LatencyMs,
            Error = _source.Error,
            ErrorType = PythonErrors.TypeOf(_source.Error),
        };
    }

    private StepRecord Step(EventPair pair, StepRecord? parent)
    {
        var (start, end) = (pair.Start, pair.End);
        var hasContent = (start?.ContentJson ?? end?.ContentJson) is not null;
        var wasKept = start?.KeepsContent != false && end?.KeepsContent != false;
        var step = NewStep($"event {pair.First.Id}", pair.Kind, pair.First.Name, parent) with
        {
            StartedAt = start?.Time ?? StartOfUnstarted(pair.First),
            StartSequence = SequencesPerEvent * pair.FirstPosition,
            InputsJson = start?.ContentJson,
            ContentState = StateOf(hasContent, wasKept),
        };
        if (end is not null)
        {
            return Ended(step, end, hasStart: start is not null) with { EndSequence = LastSequenceAt(pair.EndPosition) };
        }

        if (_run.EndedAt is not { } runEnd)
        {
            return step;
        }

        return step.EndedBy(parent?.EndedAt ?? runEnd, RecordStatus.Cancelled) with
        {
            LatencyMs = null,
            EndSequence = parent?.EndSequence ?? LastSequenceAt(_eventCount),
            Error = "The database holds no end for it.",
        };
    }

    private DateTimeOffset StartOfUnstarted(AgentEvent end)
    {
        var start = end.ImpliedStart ?? end.Time;
        return start > _run.StartedAt ? start : _run.StartedAt;
    }

    /// <summary>The call lies somewhere within its node, and how long it took is not known.</summary>
    private StepRecord CallInside(StepRecord node, AgentEvent end, ModelCall call) =>
        NewStep($"call {end.Id}", StepKind.Llm, $"{Operations.Chat} {call.Model}".TrimEnd(), node) with
        {
            Status = RecordStatus.Completed,
            StartedAt = node.StartedAt,
            EndedAt = node.EndedAt,
            StartSequence = node.StartSequence + 1,
            EndSequence = node.EndSequence - 1,
            ModelCall = RunCalls.WithCacheInInput(call),
            ContentState = StateOf(call.InputMessages.Count + call.OutputMessages.Count > 0, end.KeepsContent),
        };

    private StepRecord OtherCalls(ModelCall remainder) =>
        NewStep("other calls", StepKind.Llm, "other model calls", parent: null) with
        {
            Status = RecordStatus.Completed,
            StartedAt = _run.EndedAt!.Value,
            EndedAt = _run.EndedAt,
            StartSequence = LastSequenceAt(_eventCount) + 1,
            EndSequence = LastSequenceAt(_eventCount) + 2,
            ModelCall = remainder,
            ContentState = ContentState.NotCaptured,
        };

    private StepRecord NewStep(string identity, StepKind kind, string name, StepRecord? parent)
    {
        var spanId = Ids.DerivedSpanId($"{_source.Id} {identity}");
        return new()
        {
            RunId = _run.RunId,
            RunName = _run.RunName,
            ThreadId = _run.ThreadId,
            PromptVersion = _run.PromptVersion,
            TraceId = _run.TraceId,
            SpanId = spanId,
            ParentSpanId = parent?.SpanId ?? _run.SpanId,
            StepId = Ids.StepId(_run.TraceId, spanId),
            ParentStepId = parent?.StepId,
            NodeStepId = parent?.Kind == StepKind.Node ? parent.StepId : parent?.NodeStepId,
            Kind = kind,
            Name = name,
            Operation = kind switch
            {
                StepKind.Llm => Operations.Chat,
                StepKind.Tool => Operations.ExecuteTool,
                StepKind.Retriever => Operations.Retrieval,
                _ => null,
            },
            Revision = _run.Revision,
            Status = RecordStatus.Running,
            StartedAt = _run.StartedAt,
        };
    }
}
