namespace Stakeout.Collector.Senders;

/// <summary>Arize's OpenInference conventions.</summary>
internal static class OpenInferenceNames
{
    public static SenderNames All { get; } =
        new()
        {
            [SpanField.Operation] = ["openinference.span.kind"],
            [SpanField.SignOfModelCall] = ["llm.model_name"],
            [SpanField.PromptVersion] = ["llm.prompt_template.version"],
            [SpanField.Tags] = ["tag.tags"],
            [SpanField.MetadataJson] = ["metadata"],
            [SpanField.MetadataPrefix] = ["metadata."],
            [SpanField.Namespace] =
            [
                .. "openinference llm embedding retrieval reranker tool tool_call agent graph tag".Split(' '),
                .. "input output prompt annotations evaluations".Split(' '),
            ],
            [SpanField.ToolName] = ["tool.name"],
            [SpanField.AgentName] = ["agent.name"],
            [SpanField.ToolCallId] = ["tool.id", "tool_call.id"],
            [SpanField.Inputs] = ["input.value"],
            [SpanField.Outputs] = ["output.value"],
            [SpanField.Provider] = ["llm.provider", "llm.system"],
            [SpanField.RequestModel] = ["llm.request.model_name"],
            [SpanField.ResponseModel] =
            [
                "llm.response.model_name",
                "llm.model_name",
                "embedding.model_name",
                "reranker.model_name",
            ],
            [SpanField.FinishReasons] = ["llm.finish_reason"],
            [SpanField.CostUsd] = ["llm.cost.total"],
            [SpanField.InputTokens] = ["llm.token_count.prompt"],
            [SpanField.OutputTokens] = ["llm.token_count.completion"],
            [SpanField.TotalTokens] = ["llm.token_count.total"],
            [SpanField.CacheReadTokens] = ["llm.token_count.prompt_details.cache_read"],
            [SpanField.CacheCreationTokens] = ["llm.token_count.prompt_details.cache_write"],
            [SpanField.ReasoningTokens] = ["llm.token_count.completion_details.reasoning"],
            [SpanField.InputAudioTokens] = ["llm.token_count.prompt_details.audio"],
            [SpanField.OutputAudioTokens] = ["llm.token_count.completion_details.audio"],
            [SpanField.ParametersJson] = ["llm.invocation_parameters", "embedding.invocation_parameters"],
            [SpanField.FlattenedPrompt] = ["llm.input_messages", "llm.prompts"],
            [SpanField.FlattenedReply] = ["llm.output_messages", "llm.choices"],
            [SpanField.FlattenedTools] = ["llm.tools"],
            [SpanField.MessageRole] = ["message.role"],
            [SpanField.MessageText] = ["message.content", "prompt.text", "completion.text"],
            [SpanField.MessageParts] = ["message.contents"],
            [SpanField.MessageToolCalls] = ["message.tool_calls"],
            [SpanField.MessageToolCallId] = ["message.tool_call_id"],
            [SpanField.PartType] = ["message_content.type"],
            [SpanField.PartText] = ["message_content.text"],
            [SpanField.PartImageUrl] = ["message_content.image.image.url"],
            [SpanField.RequestedToolId] = ["tool_call.id"],
            [SpanField.RequestedToolName] = ["tool_call.function.name"],
            [SpanField.RequestedToolArguments] = ["tool_call.function.arguments"],
            [SpanField.ToolSchema] = ["tool.json_schema"],
        };
}
