namespace Stakeout.Collector.Senders;

/// <summary>OpenLLMetry's names for models and usage from before it took up <c>gen_ai</c>.</summary>
internal static class OlderOpenLlmetryNames
{
    public static SenderNames All { get; } =
        new()
        {
            [SpanField.RequestModel] = ["llm.request.model"],
            [SpanField.ResponseModel] = ["llm.response.model"],
            [SpanField.InputTokens] = ["llm.usage.prompt_tokens"],
            [SpanField.OutputTokens] = ["llm.usage.completion_tokens"],
            [SpanField.TotalTokens] = ["llm.usage.total_tokens"],
            [SpanField.ReasoningTokens] = ["llm.usage.reasoning_tokens"],
        };
}
