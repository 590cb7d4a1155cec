using System.Text.Json;
using Stakeout.Analysis.Files;
using Stakeout.Json;

namespace Stakeout.Collector.Import;

/// <summary>
/// Turns the events of an agent-strace session into records. The session is a thread, and each prompt begins a run.
/// </summary>
/// <remarks>
/// Every event raises its run's revision, which so serves as the steps' sequence number. It also makes a later import of a
/// session that has grown win over an earlier one; ids are derived for the same reason.
/// </remarks>
internal sealed class StraceSession
{
    private const int StartedRevision = 1;
    private const int EndedRevision = 2;

    private readonly JsonElement _meta;
    private readonly string _sessionId;
    private readonly List<RunRecord> _runs = [];
    private readonly List<StepRecord> _steps = [];

    // Positions in _steps of those that an event may still answer, by the event's id and by the JSON-RPC request's.
    private readonly Dictionary<string, int> _answerable = [];
    private DateTimeOffset? _endedAt;

    public StraceSession(JsonElement meta)
    {
        _meta = meta;
        _sessionId = meta.Get("session_id"u8).AsName()
            ?? throw new InputException("It has no session_id, so it is not agent-strace's meta.json.");

        var endedAt = meta.Get("ended_at"u8);
        if (endedAt.HasValue())
        {
            _endedAt = StraceEvent.ReadTime(endedAt, "ended_at");
        }

        // For what happens before the first prompt.
        StartRun(StraceEvent.ReadTime(meta.Get("started_at"u8), "started_at"), promptJson: null);
    }

    private RunRecord CurrentRun
    {
        get => _runs[^1];
        set => _runs[^1] = value;
    }

    public void Add(JsonElement json)
    {
        var entry = new StraceEvent(json);
        var data = entry.Data;
        switch (entry.Type)
        {
            case "user_prompt":
                CurrentRun = CurrentRun.EndedBy(CurrentRun.HeartbeatAt!.Value, RecordStatus.Completed);
                StartRun(entry.Time, data.Get("prompt"u8).AsJson() ?? "\"\"");
                break;
            case "assistant_response":
                CurrentRun = CurrentRun with { OutputsJson = data.Get("text"u8).AsJson() };
                break;
            case "tool_call":
                var tool = NewStep(entry, StepKind.Tool, data.Get("tool_name"u8).AsName() ?? "unknown");
                AddAnswerable(entry, tool with { InputsJson = data.Get("arguments"u8).AsJson() });
                break;
            case "llm_request":
                AddAnswerable(entry, NewModelCall(entry, entry.Usage) with { InputsJson = data.AsJson() });
                break;
            case "file_read" or "file_write":
                AddAnswerable(entry, NewInstantStep(entry, StepKind.Tool) with { InputsJson = data.AsJson() });
                break;
            case "decision":
                _steps.Add(NewInstantStep(entry, StepKind.Decision) with { OutputsJson = data.AsJson() });
                break;
            case "tool_result" or "llm_response" or "error":
                AddAnswer(entry);
                break;
            case "session_end":
                _endedAt = entry.Time;
                break;
        }

        CurrentRun = CurrentRun with { HeartbeatAt = entry.Time, Revision = CurrentRun.Revision + 1 };
    }

    /// <summary>Each run, followed by its steps.</summary>
    public List<MonitorRecord> Finish()
    {
        if (_endedAt is { } end)
        {
            CurrentRun = CurrentRun.EndedBy(end, RecordStatus.Completed) with { Revision = CurrentRun.Revision + 1 };
        }

        var stepsByRunId = _steps.ToLookup(step => step.RunId);
        List<MonitorRecord> records = [];
        foreach (var run in _runs)
        {
            var isEmpty = run.InputsJson is null && !stepsByRunId.Contains(run.RunId);
            if (isEmpty && _runs.Count > 1)
            {
                continue;
            }

            records.Add(Finished(run));
            records.AddRange(stepsByRunId[run.RunId].Select(step => Finished(step, run)));
        }

        return records;
    }

    private static RunRecord Finished(RunRecord run)
    {
        if (run.EndedAt is null)
        {
            return run;
        }

        return run with
        {
            Revision = run.Revision + 1,
            HeartbeatAt = null,
        };
    }

    private static StepRecord Finished(StepRecord step, RunRecord run)
    {
        if (step.EndedAt is null && run.EndedAt is { } runEnd)
        {
            step = step.EndedBy(runEnd, RecordStatus.Cancelled) with
            {
                Revision = EndedRevision,
                Error = "The session holds no result for it.",
            };
        }

        if (step.EndedAt is null)
        {
            return step;
        }

        return step with
        {
            EndSequence = step.EndSequence ?? step.StartSequence,
        };
    }

    private static string RequestKey(string? requestId) => $"request {requestId}";

    private static ModelCall? WithResponse(ModelCall? call, StraceEvent answer)
    {
        if (call is null)
        {
            return null;
        }

        var finishReason = answer.Data.Get("stop_reason"u8, "finish_reason"u8).AsName();
        return call with
        {
            Usage = call.Usage.UpdatedBy(answer.Usage),
            FinishReasons = finishReason is null ? [] : [finishReason],
        };
    }

    private void StartRun(DateTimeOffset time, string? promptJson)
    {
        var runId = Ids.DerivedRunId(time, $"{_sessionId} run {_runs.Count}");
        var run = new RunRecord
        {
            RunId = runId,
            RunName = _meta.Get("agent_name"u8).AsName() ?? "agent-strace",
            ThreadId = _sessionId,
            TraceId = runId,
            SpanId = Ids.DerivedSpanId($"{_sessionId} span {_runs.Count}"),
            Revision = StartedRevision,
            Status = RecordStatus.Running,
            StartedAt = time,
            HeartbeatAt = time,
            InputsJson = promptJson,
            Metadata = Metadata(),
        };
        _runs.Add(run);
    }

    private Dictionary<string, string> Metadata()
    {
        Dictionary<string, string> metadata = [];
        foreach (var member in _meta.Members())
        {
            if (member.Key() is "command" or "parent_session_id" or "total_tokens")
            {
                metadata.TryAdd($"session.{member.Key()}", member.Value.AsString() ?? member.Value.AsJson() ?? "");
            }
        }

        return metadata;
    }

    private StepRecord NewStep(StraceEvent entry, StepKind kind, string name)
    {
        var spanId = Ids.DerivedSpanId($"{_sessionId} step {_steps.Count}");
        return new()
        {
            RunId = CurrentRun.RunId,
            RunName = CurrentRun.RunName,
            ThreadId = _sessionId,
            TraceId = CurrentRun.TraceId,
            SpanId = spanId,
            StepId = Ids.StepId(CurrentRun.RunId, spanId),
            Kind = kind,
            Name = name,
            Operation = kind switch
            {
                StepKind.Llm => Operations.Chat,
                StepKind.Tool => Operations.ExecuteTool,
                _ => null,
            },
            Revision = StartedRevision,
            Status = RecordStatus.Running,
            StartedAt = entry.Time,
            StartSequence = CurrentRun.Revision,
        };
    }

    private StepRecord NewInstantStep(StraceEvent entry, StepKind kind) =>
        NewStep(entry, kind, entry.Type).EndedBy(entry.Time, RecordStatus.Completed);

    private StepRecord NewModelCall(StraceEvent entry, TokenUsage usage)
    {
        var model = entry.Data.Get("model"u8).AsName();
        var step = NewStep(entry, StepKind.Llm, $"{Operations.Chat} {model}".TrimEnd());
        return step with
        {
            ModelCall = new() { RequestModel = model, Usage = usage },
        };
    }

    /// <summary>The step for an answer whose request the session does not hold.</summary>
    private StepRecord NewUnrequestedStep(StraceEvent answer)
    {
        if (answer.Type == "llm_response")
        {
            return NewModelCall(answer, new TokenUsage());
        }

        var toolName = answer.Data.Get("tool_name"u8);
        var isTool = answer.Type == "tool_result" || toolName.HasValue();
        return NewStep(answer, isTool ? StepKind.Tool : StepKind.Node, toolName.AsName() ?? answer.Type);
    }

    private void AddAnswerable(StraceEvent entry, StepRecord step)
    {
        _answerable[entry.Id ?? step.StepId] = _steps.Count;
        _answerable[RequestKey(entry.RequestId ?? step.StepId)] = _steps.Count;
        _steps.Add(step);
    }

    private void AddAnswer(StraceEvent answer)
    {
        var wasRequested =
            _answerable.Remove(answer.ParentId ?? "", out var position)
            || _answerable.Remove(RequestKey(answer.RequestId), out position);
        if (wasRequested)
        {
            _steps[position] = Answered(_steps[position], answer);
        }
        else
        {
            _steps.Add(Answered(NewUnrequestedStep(answer), answer));
        }
    }

    private StepRecord Answered(StepRecord step, StraceEvent answer)
    {
        var data = answer.Data;
        var answered = step with
        {
            Revision = EndedRevision,
            EndSequence = CurrentRun.Revision,
            ModelCall = WithResponse(step.ModelCall, answer),
        };
        if (answer.Type == "error")
        {
            return answered.EndedBy(answer.Time, RecordStatus.Failed) with
            {
                Error = data.Get("error"u8, "message"u8).AsString(),
                ErrorType = data.Get("exception_type"u8).AsName() ?? data.Get("code"u8).AsJson(),
                OutputsJson = null,
            };
        }

        return answered.EndedBy(answer.Time, RecordStatus.Completed) with
        {
            Error = null,
            ErrorType = null,
            OutputsJson = data.Get("result"u8, "content_preview"u8).AsJson(),
        };
    }
}
