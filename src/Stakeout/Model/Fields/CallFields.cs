namespace Stakeout.Model.Fields;

/// <summary>The fields of a model call. Their columns are in its step's row.</summary>
internal static class CallFields
{
    public static readonly FieldTable<ModelCall> Table = new();

    public static readonly Field<ModelCall, string?> Provider = Table.Add(
        call => call.Provider,
        Redaction.Label,
        column: "provider",
        attribute: Attr.Provider
    );

    public static readonly Field<ModelCall, string?> RequestModel = Table.Add(
        call => call.RequestModel,
        Redaction.Label,
        column: "request_model",
        attribute: Attr.RequestModel
    );

    public static readonly Field<ModelCall, string?> ResponseModel = Table.Add(
        call => call.ResponseModel,
        Redaction.Label,
        column: "response_model",
        attribute: Attr.ResponseModel
    );

    public static readonly Field<ModelCall, string?> ResponseId = Table.Add(
        call => call.ResponseId,
        Redaction.Label,
        column: "response_id",
        attribute: Attr.ResponseId
    );

    public static readonly Field<ModelCall, bool> Streamed = Table.Add(
        call => call.Streamed,
        Redaction.None,
        column: "streamed",
        attribute: Attr.RequestStream
    );

    public static readonly Field<ModelCall, int> Attempt = Table.Add(
        call => call.Attempt,
        Redaction.None,
        column: "attempt",
        attribute: Attr.Attempt
    );

    public static readonly Field<ModelCall, IReadOnlyList<string>> FinishReasons = Table.Add(
        call => call.FinishReasons,
        Redaction.Label,
        column: "finish_reason",
        attribute: Attr.FinishReasons
    );

    public static readonly Field<ModelCall, TokenUsage> Usage = Table.Add(call => call.Usage, Redaction.None);

    public static readonly Field<ModelCall, decimal?> CostUsd = Table.Add(
        call => call.CostUsd,
        Redaction.None,
        column: "cost_usd",
        attribute: Attr.Cost
    );

    public static readonly Field<ModelCall, double?> TimeToFirstChunkMs = Table.Add(
        call => call.TimeToFirstChunkMs,
        Redaction.None,
        column: "time_to_first_chunk_ms",
        attribute: Attr.TimeToFirstChunk
    );

    // The next five are stored together, as JSON in the details column.
    public static readonly Field<ModelCall, string?> Endpoint = Table.Add(call => call.Endpoint, Redaction.Label);

    public static readonly Field<ModelCall, int?> HttpStatus = Table.Add(
        call => call.HttpStatus,
        Redaction.None,
        attribute: Attr.HttpStatus
    );

    public static readonly Field<ModelCall, ModelParameters?> Parameters = Table.Add(call => call.Parameters, Redaction.Nested);

    public static readonly Field<ModelCall, IReadOnlyDictionary<string, string>> RateLimits = Table.Add(
        call => call.RateLimits,
        Redaction.Label
    );

    public static readonly Field<ModelCall, bool> HasSeparateInstructions = Table.Add(
        call => call.HasSeparateInstructions,
        Redaction.None
    );

    // Each kind of store keeps the last three in its own way.
    public static readonly Field<ModelCall, IReadOnlyList<RecordedMessage>> InputMessages = Table.Add(
        call => call.InputMessages,
        Redaction.Messages
    );

    public static readonly Field<ModelCall, IReadOnlyList<RecordedMessage>> OutputMessages = Table.Add(
        call => call.OutputMessages,
        Redaction.Messages
    );

    public static readonly Field<ModelCall, string?> ToolDefinitionsJson = Table.Add(
        call => call.ToolDefinitionsJson,
        Redaction.Schema
    );

    public static ModelCall Create<TSource>(ref TSource source)
        where TSource : struct, IFieldSource
    {
        return new ModelCall
        {
            Provider = source.Get(Provider),
            RequestModel = source.Get(RequestModel),
            ResponseModel = source.Get(ResponseModel),
            ResponseId = source.Get(ResponseId),
            Streamed = source.Get(Streamed),
            Attempt = source.Get(Attempt),
            FinishReasons = source.Get(FinishReasons),
            Usage = source.Get(Usage),
            CostUsd = source.Get(CostUsd),
            TimeToFirstChunkMs = source.Get(TimeToFirstChunkMs),
            Endpoint = source.Get(Endpoint),
            HttpStatus = source.Get(HttpStatus),
            Parameters = source.Get(Parameters),
            RateLimits = source.Get(RateLimits),
            HasSeparateInstructions = source.Get(HasSeparateInstructions),
            InputMessages = source.Get(InputMessages),
            OutputMessages = source.Get(OutputMessages),
            ToolDefinitionsJson = source.Get(ToolDefinitionsJson),
        };
    }
}
