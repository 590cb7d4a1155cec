namespace Stakeout.Collector.Senders;

/// <summary>OpenTelemetry's GenAI conventions, in the version that Stakeout itself writes.</summary>
internal static class GenAiNames
{
    public static SenderNames All { get; } =
        new()
        {
            [SpanField.Operation] = [Attr.Operation],
            [SpanField.SignOfModelCall] = [Attr.RequestModel, Attr.ResponseModel],
            [SpanField.ThreadId] = [Attr.ConversationId],
            [SpanField.Namespace] = ["gen_ai", "openai", "anthropic", "mcp"],
            [SpanField.ToolName] = [Attr.ToolName],
            [SpanField.AgentName] = [Attr.AgentName],
            [SpanField.WorkflowName] = [Attr.WorkflowName],
            [SpanField.DataSource] = [Attr.DataSourceId],
            [SpanField.ToolCallId] = [Attr.ToolCallId],
            [SpanField.ToolArguments] = [Attr.ToolArguments],
            [SpanField.ToolResult] = [Attr.ToolResult],
            [SpanField.Inputs] = [Attr.RetrievalQuery],
            [SpanField.Outputs] = [Attr.RetrievalDocuments],
            [SpanField.Provider] = [Attr.Provider],
            [SpanField.RequestModel] = [Attr.RequestModel],
            [SpanField.ResponseModel] = [Attr.ResponseModel],
            [SpanField.ResponseId] = [Attr.ResponseId],
            [SpanField.IsStreamed] = [Attr.RequestStream],
            [SpanField.FinishReasons] = [Attr.FinishReasons],
            [SpanField.SecondsToFirstChunk] = [Attr.TimeToFirstChunk],
            [SpanField.ServiceTier] = ["openai.response.service_tier"],
            [SpanField.InputTokens] = [Attr.InputTokens],
            [SpanField.OutputTokens] = [Attr.OutputTokens],
            [SpanField.CacheReadTokens] = [Attr.CacheReadTokens],
            [SpanField.CacheCreationTokens] = [Attr.CacheCreationTokens],
            [SpanField.ReasoningTokens] = [Attr.ReasoningTokens],
            [SpanField.Temperature] = [Attr.Temperature],
            [SpanField.TopP] = [Attr.TopP],
            [SpanField.TopK] = [Attr.TopK],
            [SpanField.MaxTokens] = [Attr.MaxTokens],
            [SpanField.Seed] = [Attr.Seed],
            [SpanField.FrequencyPenalty] = [Attr.FrequencyPenalty],
            [SpanField.PresencePenalty] = [Attr.PresencePenalty],
            [SpanField.ChoiceCount] = [Attr.ChoiceCount],
            [SpanField.StopSequences] = [Attr.StopSequences],
            [SpanField.SystemInstructions] = [Attr.SystemInstructions],
            [SpanField.InputMessages] = [Attr.InputMessages],
            [SpanField.OutputMessages] = [Attr.OutputMessages],
            [SpanField.ToolDefinitions] = [Attr.ToolDefinitions],
        };
}
