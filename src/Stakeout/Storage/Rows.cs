using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Storage;

/// <summary>A stored row or document. A column that is null or missing gives null.</summary>
internal interface IRow
{
    string? Text(string column);

    string? Json(string column);

    long? Integer(string column);

    double? Real(string column);

    decimal? Money(string column);

    bool? Flag(string column);

    DateTimeOffset? Time(string column);
}

/// <summary>Reads records back from what <see cref="Columns"/> wrote.</summary>
internal static class Rows
{
    public static RunRecord Run(IRow row) =>
        new(Common(row, null))
        {
            ParentRunId = row.Text("parent_run_id"),
            HeartbeatAt = row.Time("heartbeat_at"),
            ExceededBudget = WireNames.Parse<BudgetLimit>(row.Text("exceeded_budget")),
            Tags = row.Json("tags") is { } tags ? [.. JsonElement.Parse(tags).Items().Select(tag => tag.AsString() ?? "")] : [],
            Metadata = Pairs(row.Json("metadata"))!,
            Totals = Totals(row),
        };

    // The mean is rounded, since each database adds in its own order.
    public static StatsRow Stats(IRow row) =>
        new(
            row.Text("group_key"),
            row.Integer("total") ?? 0,
            row.Integer("errors") ?? 0,
            row.Real("mean") is { } mean ? Math.Round(Math.Round(mean, 7), 3) : null,
            row.Real("p50"),
            row.Real("p95"),
            row.Real("p99"),
            Totals(row)
        );

    public static StepHit StepHit(IRow row) =>
        new(
            row.Text("run_id")!,
            row.Text("step_id")!,
            Status(row),
            row.Time("started_at") ?? default,
            row.Real("latency_ms"),
            row.Text("error")
        );

    /// <summary>A step without its messages.</summary>
    public static StepRecord Step(IRow row, RunRecord run)
    {
        var kind = WireNames.Parse<StepKind>(row.Text("kind")) ?? StepKind.Node;
        return new(Common(row, run), row.Text("step_id")!, kind, row.Text("name")!)
        {
            ParentStepId = row.Text("parent_step_id"),
            NodeStepId = row.Text("node_step_id"),
            Operation = row.Text("operation"),
            StartSequence = row.Integer("start_seq") ?? 0,
            EndSequence = row.Integer("end_seq"),
            IsProvisional = row.Flag("provisional") ?? false,
            ToolCallId = row.Text("tool_call_id"),
            Attributes = Pairs(row.Json("attributes"))!,
            ModelCall = kind == StepKind.Llm ? Call(row) : null,
        };
    }

    public static RecordedMessage Message(IRow row) =>
        new(
            row.Text("role")!,
            row.Json("parts") is { } parts ? GenAiJson.ReadParts(parts) : [MessagePart.FromText(row.Text("content") ?? "")]
        )
        {
            Name = row.Text("name"),
        };

    public static RecordStatus Status(IRow row) => WireNames.Parse<RecordStatus>(row.Text("status")) ?? RecordStatus.Running;

    public static TokenUsage WithCounts(TokenUsage usage, IRow row) =>
        usage with
        {
            InputTokens = row.Integer("input_tokens"),
            OutputTokens = row.Integer("output_tokens"),
            CacheReadTokens = row.Integer("cache_read_tokens"),
            CacheCreationTokens = row.Integer("cache_creation_tokens"),
            ReasoningTokens = row.Integer("reasoning_tokens"),
        };

    private static RunTotals Totals(IRow row) =>
        new()
        {
            InputTokens = row.Integer("total_input_tokens"),
            OutputTokens = row.Integer("total_output_tokens"),
            CacheReadTokens = row.Integer("total_cache_read_tokens"),
            CacheCreationTokens = row.Integer("total_cache_creation_tokens"),
            CostUsd = row.Money("estimated_cost_usd"),
            ModelCalls = row.Integer("model_calls") ?? 0,
            UnpricedCalls = row.Integer("unpriced_calls") ?? 0,
        };

    private static ModelCall Call(IRow row)
    {
        var details = JsonSerializer.Deserialize(row.Json("details") ?? "{}", StorageJson.Default.CallDetails)!;
        return new()
        {
            Provider = row.Text("provider"),
            RequestModel = row.Text("request_model"),
            ResponseModel = row.Text("response_model"),
            ResponseId = row.Text("response_id"),
            Streamed = row.Flag("streamed") ?? false,
            Attempt = (int)(row.Integer("attempt") ?? 1),
            FinishReasons = details.FinishReasons ?? (row.Text("finish_reason") is { } reason ? [reason] : []),
            Usage = WithCounts(details.OtherUsage ?? TokenUsage.Unknown, row),
            CostUsd = row.Money("cost_usd"),
            TimeToFirstChunkMs = row.Real("time_to_first_chunk_ms"),
            Endpoint = details.Endpoint,
            HttpStatus = details.HttpStatus,
            Parameters = details.Parameters,
            RateLimits = details.RateLimits!,
            HasSeparateInstructions = details.HasSeparateInstructions ?? false,
        };
    }

    /// <summary>A step's row takes the run's members from <paramref name="run"/>; a run's row has them itself.</summary>
    private static CommonFields Common(IRow row, RunRecord? run) =>
        new(
            run?.RunId ?? row.Text("run_id")!,
            run?.RunName ?? row.Text("graph_id")!,
            run is null ? row.Text("thread_id") : run.ThreadId,
            run is null ? row.Text("user_id") : run.UserId,
            run is null ? row.Text("service") : run.Service,
            run?.TraceId ?? row.Text("trace_id")!,
            row.Text("span_id") ?? "",
            row.Text("parent_span_id"),
            (int)(row.Integer("revision") ?? 0),
            Status(row),
            row.Time("started_at") ?? default,
            row.Time("ended_at"),
            row.Real("latency_ms"),
            row.Text("error"),
            row.Text("error_type"),
            row.Text("error_stack"),
            row.Text("prompt_version"),
            row.Json(run is null ? "run_inputs" : "inputs"),
            row.Json(run is null ? "run_outputs" : "outputs"),
            WireNames.Parse<ContentState>(row.Text("content_state")) ?? ContentState.NotCaptured
        );

    private static Dictionary<string, string>? Pairs(string? json) =>
        json is null ? null : JsonElement.Parse(json).Members().ToDictionary(m => m.Key(), m => m.Value.AsString() ?? "");
}
