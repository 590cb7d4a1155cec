using System.Text.Json;
using Stakeout.Json;
using Stakeout.Pricing;

namespace Stakeout.Storage;

/// <summary>The kinds of stored value, each with the CLR type that a column's getter returns.</summary>
internal enum ColumnType
{
    /// <summary>A string.</summary>
    Text,

    /// <summary>A string that holds JSON.</summary>
    Json,

    /// <summary>A long.</summary>
    Integer,

    /// <summary>A double.</summary>
    Real,

    /// <summary>A decimal.</summary>
    Money,

    /// <summary>A bool.</summary>
    Flag,

    /// <summary>A DateTimeOffset.</summary>
    Time,

    /// <summary>A long: a message's id.</summary>
    MessageId,

    /// <summary>An array of long: messages' ids.</summary>
    MessageIds,
}

internal sealed record Column<T>(string Name, ColumnType Type, Func<T, object?> Get);

/// <summary>How records map to the columns, or fields, that all three stores share. <see cref="Rows"/> maps them back.</summary>
internal static class Columns
{
    public static Column<RunRecord>[] Run { get; } =
    [
        .. Common<RunRecord>(),
        new("graph_id", ColumnType.Text, r => r.RunName),
        new("thread_id", ColumnType.Text, r => r.ThreadId),
        new("user_id", ColumnType.Text, r => r.UserId),
        new("service", ColumnType.Text, r => r.Service),
        new("trace_id", ColumnType.Text, r => r.TraceId),
        new("parent_run_id", ColumnType.Text, r => r.ParentRunId),
        new("heartbeat_at", ColumnType.Time, r =>
            r.Status is RecordStatus.Running or RecordStatus.Abandoned ? r.HeartbeatAt ?? r.StartedAt : null
        ),
        new("exceeded_budget", ColumnType.Text, r => r.ExceededBudget?.ToWireName()),
        new("tags", ColumnType.Json, r => r.Tags.Count == 0 ? null : JsonText.Array(r.Tags)),
        new("metadata", ColumnType.Json, r => Object(r.Metadata)),
        new("run_inputs", ColumnType.Json, r => r.InputsJson),
        new("run_outputs", ColumnType.Json, r => r.OutputsJson),
    ];

    public static Column<RunTotals>[] Totals { get; } =
    [
        new("total_input_tokens", ColumnType.Integer, t => t.InputTokens),
        new("total_output_tokens", ColumnType.Integer, t => t.OutputTokens),
        new("total_cache_read_tokens", ColumnType.Integer, t => t.CacheReadTokens),
        new("total_cache_creation_tokens", ColumnType.Integer, t => t.CacheCreationTokens),
        new("estimated_cost_usd", ColumnType.Money, t => t.CostUsd is { } cost ? CostCalculator.Normalize(cost) : null),
        new("model_calls", ColumnType.Integer, t => t.ModelCalls),
        new("unpriced_calls", ColumnType.Integer, t => t.UnpricedCalls),
    ];

    /// <summary>Without the messages, which each kind of store keeps in its own way.</summary>
    public static Column<StepRecord>[] Step { get; } =
    [
        .. Common<StepRecord>(),
        new("step_id", ColumnType.Text, s => s.StepId),
        new("parent_step_id", ColumnType.Text, s => s.ParentStepId),
        new("node_step_id", ColumnType.Text, s => s.NodeStepId),
        new("kind", ColumnType.Text, s => s.Kind.ToWireName()),
        new("name", ColumnType.Text, s => s.Name),
        new("operation", ColumnType.Text, s => s.Operation),
        new("start_seq", ColumnType.Integer, s => s.StartSequence),
        new("end_seq", ColumnType.Integer, s => s.EndSequence),
        new("provisional", ColumnType.Flag, s => s.IsProvisional ? true : null),
        new("tool_call_id", ColumnType.Text, s => s.ToolCallId),
        new("attributes", ColumnType.Json, s => Object(s.Attributes)),
        new("inputs", ColumnType.Json, s => s.InputsJson),
        new("outputs", ColumnType.Json, s => s.OutputsJson),
        new("provider", ColumnType.Text, s => s.ModelCall?.Provider),
        new("request_model", ColumnType.Text, s => s.ModelCall?.RequestModel),
        new("response_model", ColumnType.Text, s => s.ModelCall?.ResponseModel),
        new("response_id", ColumnType.Text, s => s.ModelCall?.ResponseId),
        new("streamed", ColumnType.Flag, s => s.ModelCall?.Streamed),
        new("attempt", ColumnType.Integer, s => (long?)s.ModelCall?.Attempt),
        new("finish_reason", ColumnType.Text, s => s.ModelCall?.FinishReason),
        new("input_tokens", ColumnType.Integer, s => s.ModelCall?.Usage.InputTokens),
        new("output_tokens", ColumnType.Integer, s => s.ModelCall?.Usage.OutputTokens),
        new("cache_read_tokens", ColumnType.Integer, s => s.ModelCall?.Usage.CacheReadTokens),
        new("cache_creation_tokens", ColumnType.Integer, s => s.ModelCall?.Usage.CacheCreationTokens),
        new("reasoning_tokens", ColumnType.Integer, s => s.ModelCall?.Usage.ReasoningTokens),
        new("cost_usd", ColumnType.Money, s => s.ModelCall?.CostUsd),
        new("time_to_first_chunk_ms", ColumnType.Real, s => s.ModelCall?.TimeToFirstChunkMs),
        new("output_text", ColumnType.Text, s => s.ModelCall?.OutputText),
        new("tool_calls", ColumnType.Json, s =>
            s.ModelCall is { OutputMessages.Count: > 0 } call ? GenAiJson.ToolCalls(call.ToolCalls) : null
        ),
        new("details", ColumnType.Json, s =>
            s.ModelCall is { } call ? JsonSerializer.Serialize(CallDetails.Of(call), StorageJson.Default.CallDetails) : null
        ),
    ];

    /// <summary>A plain text is stored once, as <c>content</c>; anything else also in full, as <c>parts</c>.</summary>
    public static Column<RecordedMessage>[] Message { get; } =
    [
        new("role", ColumnType.Text, m => m.Role),
        new("name", ColumnType.Text, m => m.Name),
        new("content", ColumnType.Text, m => m.Text),
        new("parts", ColumnType.Json, m => m.IsPlainText ? null : GenAiJson.Parts(m.Parts)),
    ];

    /// <summary>The same columns, taken from something that holds a <typeparamref name="T"/>.</summary>
    public static IEnumerable<Column<TOuter>> Of<T, TOuter>(this Column<T>[] columns, Func<TOuter, T> inner) =>
        columns.Select(column => new Column<TOuter>(column.Name, column.Type, outer => column.Get(inner(outer))));

    private static Column<T>[] Common<T>()
        where T : MonitorRecord =>
        [
            new("run_id", ColumnType.Text, r => r.RunId),
            new("revision", ColumnType.Integer, r => (long)r.Revision),
            new("status", ColumnType.Text, r =>
                (r.Status == RecordStatus.Abandoned ? RecordStatus.Running : r.Status).ToWireName()
            ),
            new("started_at", ColumnType.Time, r => r.StartedAt),
            new("ended_at", ColumnType.Time, r => r.EndedAt),
            new("latency_ms", ColumnType.Real, r => r.LatencyMs),
            new("error", ColumnType.Text, r => r.Error),
            new("error_type", ColumnType.Text, r => r.ErrorType),
            new("error_stack", ColumnType.Text, r => r.ErrorStack),
            new("prompt_version", ColumnType.Text, r => r.PromptVersion),
            new("content_state", ColumnType.Text, r => r.ContentState.ToWireName()),
            new("span_id", ColumnType.Text, r => r.SpanId.Length == 0 ? null : r.SpanId),
            new("parent_span_id", ColumnType.Text, r => r.ParentSpanId),
        ];

    private static string? Object(IReadOnlyDictionary<string, string> pairs) =>
        pairs.Count == 0 ? null : JsonText.Object(pairs.Select(p => (p.Key, (string?)p.Value)));
}
