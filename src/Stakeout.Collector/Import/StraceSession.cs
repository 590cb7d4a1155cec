using System.Text.Json;
using Stakeout.Analysis.Files;
using Stakeout.Json;

namespace Stakeout.Collector.Import;

/// <summary>A session folder of agent-strace. The session is a thread, and each prompt begins a run.</summary>
internal sealed class StraceSession
{
    public const string MetaFile = "meta.json";
    public const string EventsFile = "events.ndjson";

    private readonly JsonElement _meta;
    private readonly string _sessionId;
    private readonly List<RunRecord> _runs = [];
    private readonly List<StepRecord> _steps = [];

    // Positions in _steps, by the event's id and by the JSON-RPC request's.
    private readonly Dictionary<string, int> _open = [];
    private DateTimeOffset? _endedAt;

    private StraceSession(JsonElement meta)
    {
        _meta = meta;
        _sessionId = meta.Get("session_id"u8).AsName()
            ?? throw new InputException("It has no session_id, so it is not agent-strace's meta.json.");
        _endedAt = meta.Get("ended_at"u8).HasValue() ? Time(meta.Get("ended_at"u8), "ended_at") : null;
        StartRun(Time(meta.Get("started_at"u8), "started_at"), null);
    }

    public static bool IsIn(string folder) =>
        File.Exists(Path.Join(folder, MetaFile)) && File.Exists(Path.Join(folder, EventsFile));

    public static async Task<IEnumerable<MonitorRecord>> ReadAsync(string folder, CancellationToken cancellationToken)
    {
        StraceSession? session = null;
        await ReadAsync(MetaFile, meta => session = new(meta.Clone())).ConfigureAwait(false);
        _ = session ?? throw new InputException("It is empty.", Path.Join(folder, MetaFile), 1);
        await ReadAsync(EventsFile, session.Add).ConfigureAwait(false);
        return session.Records();

        async Task ReadAsync(string name, Action<JsonElement> read)
        {
            using var file = Importer.Open(Path.Join(folder, name));
            await JsonSplitter
                .ReadAsync(
                    file,
                    Path.Join(folder, name),
                    document =>
                    {
                        read(document);
                        return default;
                    },
                    cancellationToken
                )
                .ConfigureAwait(false);
        }
    }

    private static DateTimeOffset Time(JsonElement seconds, string member) =>
        seconds.AsDecimal() is > 0 and < 100_000_000_000 and var known
            ? DateTimeOffset.UnixEpoch.AddTicks((long)Math.Round(known * 1_000_000) * TimeSpan.TicksPerMicrosecond)
            : throw new InputException($"\"{member}\" is missing, or is not a time in seconds since 1970.");

    private void StartRun(DateTimeOffset time, string? promptJson)
    {
        var id = Ids.DerivedRunId(time, $"{_sessionId} run {_runs.Count}");
        _runs.Add(
            new()
            {
                RunId = id,
                RunName = _meta.Get("agent_name"u8).AsName() ?? "agent-strace",
                ThreadId = _sessionId,
                TraceId = id,
                SpanId = Ids.DerivedSpanId($"{_sessionId} span {_runs.Count}"),
                Revision = 1,
                Status = RecordStatus.Running,
                StartedAt = time,
                HeartbeatAt = time,
                InputsJson = promptJson,
                Metadata = _meta
                    .Members()
                    .Where(m => m.Key() is "command" or "parent_session_id" or "total_tokens")
                    .DistinctBy(m => m.Key())
                    .ToDictionary(m => $"session.{m.Key()}", m => m.Value.AsString() ?? m.Value.AsJson() ?? ""),
            }
        );
    }

    private void Add(JsonElement happened)
    {
        var type = happened.Get("event_type"u8).AsName() ?? throw new InputException("An event has no \"event_type\".");
        var (time, data) = (Time(happened.Get("timestamp"u8), "timestamp"), happened.Get("data"u8));
        var model = data.Get("model"u8).AsName();
        switch (type)
        {
            case "user_prompt":
                _runs[^1] = Endings.EndedBy(_runs[^1], _runs[^1].HeartbeatAt!.Value, RecordStatus.Completed);
                StartRun(time, data.Get("prompt"u8).AsJson() ?? "\"\"");
                break;
            case "assistant_response":
                _runs[^1] = _runs[^1] with { OutputsJson = data.Get("text"u8).AsJson() };
                break;
            case "tool_call":
                Open(
                    Step(StepKind.Tool, data.Get("tool_name"u8).AsName() ?? "unknown") with
                    {
                        InputsJson = data.Get("arguments"u8).AsJson(),
                    }
                );
                break;
            case "llm_request":
                Open(
                    Step(StepKind.Llm, $"{Operations.Chat} {model}".TrimEnd()) with
                    {
                        InputsJson = data.AsJson(),
                        ModelCall = new() { RequestModel = model, Usage = Usage(data) },
                    }
                );
                break;
            case "file_read" or "file_write":
                Open(
                    Endings.EndedBy(Step(StepKind.Tool, type) with { InputsJson = data.AsJson() }, time, RecordStatus.Completed)
                );
                break;
            case "decision":
                _steps.Add(
                    Endings.EndedBy(
                        Step(StepKind.Decision, type) with
                        {
                            OutputsJson = data.AsJson(),
                        },
                        time,
                        RecordStatus.Completed
                    )
                );
                break;
            case "tool_result" or "llm_response" or "error":
                if (
                    !_open.Remove(happened.Get("parent_id"u8).AsName() ?? "", out var position)
                    && !_open.Remove($"request {data.Get("request_id"u8).AsJson()}", out position)
                )
                {
                    position = _steps.Count;
                    _steps.Add(
                        type == "llm_response"
                            ? Step(StepKind.Llm, $"{Operations.Chat} {model}".TrimEnd()) with
                            {
                                ModelCall = new() { RequestModel = model },
                            }
                            : Step(
                                type == "error" && !data.Get("tool_name"u8).HasValue() ? StepKind.Node : StepKind.Tool,
                                data.Get("tool_name"u8).AsName() ?? type
                            )
                    );
                }

                _steps[position] = Answered(_steps[position], time, data, isError: type == "error");
                break;
            case "session_end":
                _endedAt = time;
                break;
        }

        _runs[^1] = _runs[^1] with { HeartbeatAt = time, Revision = _runs[^1].Revision + 1 };

        void Open(StepRecord step)
        {
            _open[happened.Get("event_id"u8).AsName() ?? step.StepId] = _steps.Count;
            _open[$"request {data.Get("request_id"u8).AsJson() ?? step.StepId}"] = _steps.Count;
            _steps.Add(step);
        }

        StepRecord Step(StepKind kind, string name) =>
            new()
            {
                RunId = _runs[^1].RunId,
                RunName = _runs[^1].RunName,
                ThreadId = _sessionId,
                TraceId = _runs[^1].TraceId,
                SpanId = Ids.DerivedSpanId($"{_sessionId} step {_steps.Count}"),
                StepId = Ids.StepId(_runs[^1].RunId, Ids.DerivedSpanId($"{_sessionId} step {_steps.Count}")),
                Kind = kind,
                Name = name,
                Operation = kind switch
                {
                    StepKind.Llm => Operations.Chat,
                    StepKind.Tool => Operations.ExecuteTool,
                    _ => null,
                },
                Revision = 1,
                Status = RecordStatus.Running,
                StartedAt = time,
                StartSequence = _runs[^1].Revision,
            };
    }

    private static TokenUsage Usage(JsonElement data) =>
        new() { InputTokens = data.Get("input_tokens"u8).AsInteger(), OutputTokens = data.Get("output_tokens"u8).AsInteger() };

    private StepRecord Answered(StepRecord step, DateTimeOffset time, JsonElement data, bool isError) =>
        Endings.EndedBy(step, time, isError ? RecordStatus.Failed : RecordStatus.Completed) with
        {
            Revision = 2,
            EndSequence = _runs[^1].Revision,
            Error = isError ? data.Get("error"u8, "message"u8).AsString() : null,
            ErrorType = isError ? data.Get("exception_type"u8).AsName() ?? data.Get("code"u8).AsJson() : null,
            OutputsJson = isError ? null : data.Get("result"u8, "content_preview"u8).AsJson(),
            ModelCall = step.ModelCall is not { } call
                ? null
                : call with
                {
                    Usage = call.Usage.UpdatedBy(Usage(data)),
                    FinishReasons = data.Get("stop_reason"u8, "finish_reason"u8).AsName() is { } reason ? [reason] : [],
                },
        };

    private IEnumerable<MonitorRecord> Records()
    {
        _runs[^1] = _endedAt is { } end
            ? Endings.EndedBy(_runs[^1] with { Revision = _runs[^1].Revision + 1 }, end, RecordStatus.Completed)
            : _runs[^1];
        var steps = _steps.ToLookup(step => step.RunId);
        return _runs
            .Where(run => _runs.Count == 1 || run.InputsJson is not null || steps.Contains(run.RunId))
            .SelectMany(run =>
                steps[run.RunId]
                    .Select(step =>
                        step.EndedAt is null && run.EndedAt is { } runEnd
                            ? Endings.EndedBy(
                                step with
                                {
                                    Revision = 2,
                                    Error = "The session holds no result for it.",
                                },
                                runEnd,
                                RecordStatus.Cancelled
                            )
                            : step
                    )
                    .Select(step =>
                        step.EndedAt is null ? step : step with { EndSequence = step.EndSequence ?? step.StartSequence }
                    )
                    .Prepend<MonitorRecord>(
                        run.EndedAt is null ? run : run with { Revision = run.Revision + 1, HeartbeatAt = null }
                    )
            );
    }
}
