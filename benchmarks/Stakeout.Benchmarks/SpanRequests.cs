using Stakeout.Otlp;

namespace Stakeout.Benchmarks;

/// <summary>Records as an instrumentation in another language would send them: OTLP in protobuf, by the GenAI conventions.</summary>
internal static class SpanRequests
{
    public static byte[] Of(IEnumerable<MonitorRecord> records)
    {
        var writer = new ProtobufWriter();
        using (writer.BeginMessage(1))
        {
            using (writer.BeginMessage(1))
            {
                WritePair(writer, field: 1, Attr.ServiceName, "shop");
            }

            using var scopeSpans = writer.BeginMessage(2);
            using (writer.BeginMessage(1))
            {
                writer.WriteString(1, "a.framework");
            }

            foreach (var record in records)
            {
                WriteSpan(writer, record);
            }
        }

        return writer.Written.ToArray();
    }

    private static void WriteSpan(ProtobufWriter writer, MonitorRecord record)
    {
        using var span = writer.BeginMessage(2);
        writer.WriteBytes(1, Convert.FromHexString(record.TraceId));
        writer.WriteBytes(2, Convert.FromHexString(record.SpanId));
        writer.WriteBytes(4, Convert.FromHexString(record.ParentSpanId ?? ""));
        writer.WriteString(5, (record as StepRecord)?.Name ?? record.RunName);
        writer.WriteFixed64(7, Nanoseconds(record.StartedAt));
        writer.WriteFixed64(8, Nanoseconds(record.EndedAt!.Value));
        foreach (var (name, value) in AttributesOf(record))
        {
            if (value is not null)
            {
                WritePair(writer, field: 9, name, value);
            }
        }
    }

    private static (string Name, string? Value)[] AttributesOf(MonitorRecord record) =>
        record switch
        {
            StepRecord { ModelCall: { } call } =>
            [
                (Attr.Operation, Operations.Chat),
                (Attr.ConversationId, record.ThreadId),
                (Attr.Provider, call.Provider),
                (Attr.RequestModel, call.RequestModel),
                (Attr.InputTokens, FormattableString.Invariant($"{call.Usage.InputTokens}")),
                (Attr.OutputTokens, FormattableString.Invariant($"{call.Usage.OutputTokens}")),
                (Attr.InputMessages, GenAiJson.InputMessages(call.InputMessages)),
                (Attr.OutputMessages, GenAiJson.OutputMessages(call, record.Status)),
                (Attr.ToolDefinitions, call.ToolDefinitionsJson),
            ],
            StepRecord { Kind: StepKind.Tool } tool =>
            [
                (Attr.Operation, Operations.ExecuteTool),
                (Attr.ToolName, tool.Name),
                (Attr.ToolCallId, tool.ToolCallId),
                (Attr.ToolArguments, tool.InputsJson),
                (Attr.ToolResult, tool.OutputsJson),
            ],
            StepRecord { Kind: StepKind.Retriever } =>
            [
                (Attr.Operation, Operations.Retrieval),
                (Attr.RetrievalQuery, record.InputsJson),
                (Attr.RetrievalDocuments, record.OutputsJson),
            ],
            StepRecord => [(Attr.Operation, Operations.InvokeAgent)],
            _ => [("session.id", record.ThreadId), (Attr.UserId, record.UserId)],
        };

    private static void WritePair(ProtobufWriter writer, int field, string name, string text)
    {
        using var pair = writer.BeginMessage(field);
        writer.WriteString(1, name);
        using var value = writer.BeginMessage(2);
        writer.WriteString(1, text);
    }

    private static long Nanoseconds(DateTimeOffset time) =>
        (time - DateTimeOffset.UnixEpoch).Ticks * TimeSpan.NanosecondsPerTick;
}
