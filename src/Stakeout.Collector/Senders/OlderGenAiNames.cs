namespace Stakeout.Collector.Senders;

/// <summary>Earlier versions of the GenAI conventions, and the names that libraries coined in their manner.</summary>
internal static class OlderGenAiNames
{
    public static SenderNames All { get; } =
        new()
        {
            [SpanField.Provider] = ["gen_ai.system"],
            [SpanField.FinishReasons] = ["gen_ai.response.finish_reason"],
            [SpanField.ServiceTier] = ["gen_ai.openai.response.service_tier"],
            [SpanField.InputTokens] = ["gen_ai.usage.prompt_tokens"],
            [SpanField.OutputTokens] = ["gen_ai.usage.completion_tokens"],
            [SpanField.CacheReadTokens] = [Attr.LegacyCacheReadTokens],
            [SpanField.CacheCreationTokens] = [Attr.LegacyCacheCreationTokens],
            [SpanField.ReasoningTokens] = ["gen_ai.usage.reasoning_tokens"],
            [SpanField.PromptText] = [Attr.LegacyPrompt],
            [SpanField.ReplyText] = [Attr.LegacyCompletion],
            [SpanField.FlattenedPrompt] = [Attr.LegacyPrompt],
            [SpanField.FlattenedReply] = [Attr.LegacyCompletion],
            [SpanField.FlattenedChoices] = [Attr.LegacyCompletion],
            [SpanField.MessageRole] = ["role"],
            [SpanField.MessageText] = ["content"],
            [SpanField.MessageToolCalls] = ["tool_calls"],
            [SpanField.MessageToolCallId] = ["tool_call_id"],
            [SpanField.RequestedToolId] = ["id"],
            [SpanField.RequestedToolName] = ["name", "function.name"],
            [SpanField.RequestedToolArguments] = ["arguments", "function.arguments"],
            [SpanField.ChoiceFinishReason] = ["finish_reason"],
            [SpanField.EventJson] = ["gen_ai.event.content", "message"],
            [SpanField.EventText] = ["content", "message", "gen_ai.event.content"],
        };

    /// <summary>Whether an event of this name is one of the model's replies.</summary>
    public static bool IsReplyEvent(string eventName) => eventName == "gen_ai.choice";

    /// <summary>The role in a name like <c>gen_ai.user.message</c>. Null for an event that is no part of the prompt.</summary>
    public static string? RoleOfPromptEvent(string eventName) =>
        eventName.Split('.') is ["gen_ai", var role, "message"] ? role : null;
}
