using System.Text.Json;
using Stakeout.Analysis.Runs;
using Stakeout.Pricing;

namespace Stakeout.Tests.Support;

/// <summary>Tells a run step by step, as an agent that resends its history would record it. Each step takes a millisecond unless it says otherwise.</summary>
internal sealed class Story(string id, string question = "Where is my order?", long startSeconds = 0)
{
    private static readonly JsonSerializerOptions AsRecorded = new()
    {
        Encoder = System.Text.Encodings.Web.JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    private readonly List<StepRecord> _steps = [];
    private readonly Dictionary<string, Queue<string>> _askedIds = [];
    private StepRecord _parent;
    private long _now = 1,
        _end;

    public RunRecord Run { get; set; } = Records.Run(id, thread: null, start: startSeconds * 1_000_000);

    public List<RecordedMessage> History { get; init; } = [new("system", "You help."), new("user", question)];

    public RunTree Tree =>
        new(
            Run with
            {
                EndedAt = Run.StartedAt.AddTicks(_end * 10),
                LatencyMs = _end / 1000.0,
                Totals = RunIndex.TotalsOf(_steps),
            },
            _steps
        );

    public MonitorRecord[] All => [Tree.Run, .. _steps];

    public static string Json(object value) => value is null ? null : JsonSerializer.Serialize(value, AsRecorded);

    public Story With(Func<RunRecord, RunRecord> change)
    {
        Run = change(Run);
        return this;
    }

    /// <summary>A model call that answers in words.</summary>
    public Story Says(string text, long input = 100, Func<ModelCall, ModelCall> change = null) =>
        Call([MessagePart.FromText(text)], input, change);

    /// <summary>A model call that asks for tools.</summary>
    public Story Asks(params (string Tool, object Arguments)[] calls) =>
        Call(
            [
                .. calls.Select(call =>
                {
                    var callId = $"call_{id}_{_steps.Count}_{call.Tool}";
                    (_askedIds[call.Tool] = _askedIds.GetValueOrDefault(call.Tool) ?? []).Enqueue(callId);
                    return MessagePart.FromToolCall(callId, call.Tool, Json(call.Arguments));
                }),
            ],
            100,
            null
        );

    public Story Tool(
        string name,
        object arguments,
        object result = null,
        string error = null,
        int milliseconds = 1,
        bool overlapsNext = false
    )
    {
        var callId = _askedIds.TryGetValue(name, out var ids) && ids.TryDequeue(out var asked) ? asked : null;
        Add(name, StepKind.Tool, milliseconds, error, overlapsNext, step =>
            step with
            {
                Operation = "execute_tool",
                ToolCallId = callId,
                InputsJson = Json(arguments),
                OutputsJson = Json(result),
            }
        );
        History.AddRange(
            callId is null
                ? []
                :
                [
                    new(
                        "tool",
                        [
                            new()
                            {
                                Type = "tool_call_response",
                                Id = callId,
                                Json = Json(error ?? result),
                            },
                        ]
                    ),
                ]
        );
        return this;
    }

    /// <summary>An attempt at a model call that fails.</summary>
    public Story Refused(string error)
    {
        Add("chat gpt-4o", StepKind.Llm, 1, error, false, step => step with { Operation = "chat", ModelCall = new()
                {
                    RequestModel = "gpt-4o",
                    InputMessages = [.. History],
                } });
        return this;
    }

    public Story Node(string name, Action<Story> inside, string operation = null)
    {
        var (outer, position, start) = (_parent, _steps.Count, _now);
        _parent = Add(name, StepKind.Node, 0, null, false, step => step with { Operation = operation });
        inside(this);
        _steps[position] = _parent with
        {
            EndedAt = Run.StartedAt.AddTicks(_now * 10),
            LatencyMs = (_now - start) / 1000.0,
            EndSequence = _now++,
        };
        (_parent, _end) = (outer, _now);
        return this;
    }

    private Story Call(MessagePart[] reply, long input, Func<ModelCall, ModelCall> change)
    {
        var call = new ModelCall
        {
            Provider = "openai",
            RequestModel = "gpt-4o",
            Usage = new()
            {
                InputTokens = input,
                OutputTokens = 10,
                CacheReadTokens = 0,
            },
            CostUsd = CostCalculator.Normalize(input * 0.00001m),
            FinishReasons = ["stop"],
            InputMessages = [.. History],
            OutputMessages = [new("assistant", reply)],
        };
        call = change?.Invoke(call) ?? call;
        Add($"chat {call.RequestModel}", StepKind.Llm, 1, null, false, step =>
            step with
            {
                Operation = "chat",
                ModelCall = call,
            }
        );
        History.Add(call.OutputMessages[0]);
        return this;
    }

    private StepRecord Add(
        string name,
        StepKind kind,
        int milliseconds,
        string error,
        bool overlapsNext,
        Func<StepRecord, StepRecord> fill
    )
    {
        var end = _now + (milliseconds * 1000L);
        _steps.Add(
            fill(
                Records.Step(Run, name, kind, _now, end, _parent) with
                {
                    StepId = $"{id}-{_steps.Count + 1}",
                    Status = error is null ? RecordStatus.Completed : RecordStatus.Failed,
                    Error = error,
                }
            )
        );
        _end = Math.Max(_end, end);
        _now = overlapsNext ? _now + 1 : _end + 1;
        return _steps[^1];
    }
}
