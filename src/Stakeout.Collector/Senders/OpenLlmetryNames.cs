namespace Stakeout.Collector.Senders;

/// <summary>Traceloop's OpenLLMetry. Its messages and usage go by <see cref="OlderGenAiNames"/>.</summary>
internal static class OpenLlmetryNames
{
    public static SenderNames All { get; } =
        new()
        {
            [SpanField.Operation] = ["traceloop.span.kind", "llm.request.type"],
            [SpanField.ThreadId] =
            [
                "traceloop.association.properties.session_id",
                "traceloop.association.properties.thread_id",
            ],
            [SpanField.UserId] = ["traceloop.association.properties.user_id"],
            [SpanField.PromptVersion] = ["traceloop.prompt.version"],
            [SpanField.MetadataPrefix] = ["traceloop.association.properties."],
            [SpanField.Namespace] = ["traceloop", "langgraph", "pinecone"],
            [SpanField.StepName] = ["traceloop.entity.name"],
            [SpanField.Inputs] = ["traceloop.entity.input"],
            [SpanField.Outputs] = ["traceloop.entity.output"],
            [SpanField.IsStreamed] = ["llm.is_streaming", "gen_ai.is_streaming"],
            [SpanField.FinishReasons] = ["llm.response.finish_reason"],
            [SpanField.FlattenedFunctions] = ["llm.request.functions"],
        };
}
