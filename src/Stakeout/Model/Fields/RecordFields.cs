namespace Stakeout.Model.Fields;

/// <summary>The fields that runs and steps share. Inputs and outputs are listed with each: their columns differ.</summary>
internal static class RecordFields
{
    /// <summary>The fields in the row of every run and step. Writers rely on the first two being first.</summary>
    public static readonly FieldTable<MonitorRecord> Table = new();

    /// <summary>The fields that a step repeats from its run. Only the run's row holds them.</summary>
    public static readonly FieldTable<MonitorRecord> OfRun = new();

    public static readonly Field<MonitorRecord, string> RunId = Table.Add(
        record => record.RunId,
        Redaction.OwnId,
        column: "run_id",
        attribute: Attr.RunId
    );

    public static readonly Field<MonitorRecord, int> Revision = Table.Add(
        record => record.Revision,
        Redaction.None,
        column: "revision"
    );

    public static readonly Field<MonitorRecord, RecordStatus> Status = Table.Add(
        record => record.Status,
        Redaction.None,
        column: "status",
        attribute: Attr.Status
    );

    public static readonly Field<MonitorRecord, DateTimeOffset> StartedAt = Table.Add(
        record => record.StartedAt,
        Redaction.None,
        column: "started_at"
    );

    public static readonly Field<MonitorRecord, DateTimeOffset?> EndedAt = Table.Add(
        record => record.EndedAt,
        Redaction.None,
        column: "ended_at"
    );

    public static readonly Field<MonitorRecord, double?> LatencyMs = Table.Add(
        record => record.LatencyMs,
        Redaction.None,
        column: "latency_ms",
        attribute: Attr.LatencyMs
    );

    public static readonly Field<MonitorRecord, string?> Error = Table.Add(
        record => record.Error,
        Redaction.Error,
        column: "error"
    );

    public static readonly Field<MonitorRecord, string?> ErrorType = Table.Add(
        record => record.ErrorType,
        Redaction.Label,
        column: "error_type"
    );

    public static readonly Field<MonitorRecord, string?> ErrorStack = Table.Add(
        record => record.ErrorStack,
        Redaction.Error,
        column: "error_stack"
    );

    public static readonly Field<MonitorRecord, string?> PromptVersion = Table.Add(
        record => record.PromptVersion,
        Redaction.Label,
        column: "prompt_version",
        attribute: Attr.PromptVersion
    );

    public static readonly Field<MonitorRecord, ContentState> ContentState = Table.Add(
        record => record.ContentState,
        Redaction.None,
        column: "content_state"
    );

    public static readonly Field<MonitorRecord, string> SpanId = Table.Add(
        record => record.SpanId,
        Redaction.OwnId,
        column: "span_id"
    );

    public static readonly Field<MonitorRecord, string?> ParentSpanId = Table.Add(
        record => record.ParentSpanId,
        Redaction.OwnId,
        column: "parent_span_id"
    );

    public static readonly Field<MonitorRecord, string> RunName = OfRun.Add(
        record => record.RunName,
        Redaction.Label,
        column: "graph_id"
    );

    public static readonly Field<MonitorRecord, string?> ThreadId = OfRun.Add(
        record => record.ThreadId,
        Redaction.AppId,
        column: "thread_id",
        attribute: Attr.ConversationId
    );

    public static readonly Field<MonitorRecord, string?> UserId = OfRun.Add(
        record => record.UserId,
        Redaction.AppId,
        column: "user_id"
    );

    public static readonly Field<MonitorRecord, string?> Service = OfRun.Add(
        record => record.Service,
        Redaction.Label,
        column: "service"
    );

    public static readonly Field<MonitorRecord, string> TraceId = OfRun.Add(
        record => record.TraceId,
        Redaction.OwnId,
        column: "trace_id"
    );

    public static CommonFields Create<TSource>(ref TSource source, string? inputsJson, string? outputsJson)
        where TSource : struct, IFieldSource
    {
        return new CommonFields(
            RunId: source.Get(RunId),
            RunName: source.Get(RunName),
            ThreadId: source.Get(ThreadId),
            UserId: source.Get(UserId),
            Service: source.Get(Service),
            TraceId: source.Get(TraceId),
            SpanId: source.Get(SpanId),
            ParentSpanId: source.Get(ParentSpanId),
            Revision: source.Get(Revision),
            Status: source.Get(Status),
            StartedAt: source.Get(StartedAt),
            EndedAt: source.Get(EndedAt),
            LatencyMs: source.Get(LatencyMs),
            Error: source.Get(Error),
            ErrorType: source.Get(ErrorType),
            ErrorStack: source.Get(ErrorStack),
            PromptVersion: source.Get(PromptVersion),
            InputsJson: inputsJson,
            OutputsJson: outputsJson,
            ContentState: source.Get(ContentState)
        );
    }
}
