namespace Stakeout;

/// <summary>
/// Every attribute that leaves the process on a span or metric, by the OpenTelemetry GenAI conventions v1.41.
/// </summary>
internal static class Attr
{
    public const string Operation = "gen_ai.operation.name";
    public const string Provider = "gen_ai.provider.name";
    public const string ConversationId = "gen_ai.conversation.id";
    public const string WorkflowName = "gen_ai.workflow.name";
    public const string AgentName = "gen_ai.agent.name";
    public const string ToolName = "gen_ai.tool.name";
    public const string ToolCallId = "gen_ai.tool.call.id";
    public const string ToolArguments = "gen_ai.tool.call.arguments";
    public const string ToolResult = "gen_ai.tool.call.result";
    public const string ToolDefinitions = "gen_ai.tool.definitions";
    public const string DataSourceId = "gen_ai.data_source.id";
    public const string RetrievalQuery = "gen_ai.retrieval.query.text";
    public const string RetrievalDocuments = "gen_ai.retrieval.documents";
    public const string RequestModel = "gen_ai.request.model";
    public const string RequestStream = "gen_ai.request.stream";
    public const string Temperature = "gen_ai.request.temperature";
    public const string TopP = "gen_ai.request.top_p";
    public const string TopK = "gen_ai.request.top_k";
    public const string MaxTokens = "gen_ai.request.max_tokens";
    public const string Seed = "gen_ai.request.seed";
    public const string FrequencyPenalty = "gen_ai.request.frequency_penalty";
    public const string PresencePenalty = "gen_ai.request.presence_penalty";
    public const string ChoiceCount = "gen_ai.request.choice.count";
    public const string StopSequences = "gen_ai.request.stop_sequences";
    public const string ResponseModel = "gen_ai.response.model";
    public const string ResponseId = "gen_ai.response.id";
    public const string FinishReasons = "gen_ai.response.finish_reasons";
    public const string TimeToFirstChunk = "gen_ai.response.time_to_first_chunk";
    public const string InputTokens = "gen_ai.usage.input_tokens";
    public const string OutputTokens = "gen_ai.usage.output_tokens";
    public const string CacheReadTokens = "gen_ai.usage.cache_read.input_tokens";
    public const string CacheCreationTokens = "gen_ai.usage.cache_creation.input_tokens";
    public const string ReasoningTokens = "gen_ai.usage.reasoning.output_tokens";
    public const string TokenType = "gen_ai.token.type";
    public const string InputMessages = "gen_ai.input.messages";
    public const string OutputMessages = "gen_ai.output.messages";
    public const string SystemInstructions = "gen_ai.system_instructions";

    public const string McpMethod = "mcp.method.name";
    public const string McpSessionId = "mcp.session.id";
    public const string McpProtocolVersion = "mcp.protocol.version";
    public const string JsonRpcRequestId = "jsonrpc.request.id";
    public const string NetworkTransport = "network.transport";
    public const string ServerAddress = "server.address";
    public const string ServerPort = "server.port";
    public const string HttpStatus = "http.response.status_code";
    public const string ResponseHeaderPrefix = "http.response.header.";
    public const string ServiceName = "service.name";
    public const string ServiceVersion = "service.version";
    public const string Environment = "deployment.environment.name";
    public const string OldEnvironment = "deployment.environment";
    public const string UserId = "user.id";
    public const string ErrorType = "error.type";
    public const string ExceptionEvent = "exception";
    public const string ExceptionType = "exception.type";
    public const string ExceptionMessage = "exception.message";
    public const string ExceptionStack = "exception.stacktrace";

    public const string RunId = "stakeout.run_id";
    public const string GraphId = "stakeout.graph_id";
    public const string ThreadId = "stakeout.thread_id";
    public const string ParentRunId = "stakeout.parent_run_id";
    public const string StepId = "stakeout.step_id";
    public const string Kind = "stakeout.kind";
    public const string Status = "stakeout.status";
    public const string LatencyMs = "stakeout.latency_ms";
    public const string Cost = "stakeout.cost_usd";
    public const string Attempt = "stakeout.attempt";
    public const string McpServer = "stakeout.mcp.server";
    public const string McpSender = "stakeout.mcp.sender";
    public const string Inferred = "stakeout.inferred";
    public const string ContentFilter = "stakeout.content_filter";
    public const string ServiceTier = "stakeout.service_tier";
    public const string InferenceGeo = "stakeout.inference_geo";
    public const string PictureFormat = "stakeout.picture_format";
    public const string CostSource = "stakeout.cost_source";
    public const string Origin = "stakeout.origin";
    public const string PlumbingSteps = "stakeout.plumbing_steps";
    public const string Plugin = "stakeout.plugin";
    public const string PromptVersion = "stakeout.prompt_version";
    public const string Tags = "stakeout.tags";
    public const string MetadataPrefix = "stakeout.metadata.";
    public const string Inputs = "stakeout.inputs";
    public const string Outputs = "stakeout.outputs";
    public const string ContentState = "stakeout.content_state";
    public const string ExceededBudget = "stakeout.exceeded_budget";
    public const string TotalInputTokens = "stakeout.total_input_tokens";
    public const string TotalOutputTokens = "stakeout.total_output_tokens";
    public const string TotalCacheReadTokens = "stakeout.total_cache_read_tokens";
    public const string TotalCacheCreationTokens = "stakeout.total_cache_creation_tokens";
    public const string TotalCost = "stakeout.estimated_cost_usd";
    public const string ModelCalls = "stakeout.model_calls";
    public const string UnpricedCalls = "stakeout.unpriced_calls";
    public const string Replayed = "stakeout.replayed";
    public const string SavedInputTokens = "stakeout.saved_input_tokens";
    public const string SavedOutputTokens = "stakeout.saved_output_tokens";
    public const string SavedCost = "stakeout.saved_cost_usd";
    public const string SavedMs = "stakeout.saved_ms";
    public const string Record = "stakeout.record";
    public const string Sink = "stakeout.sink";
    public const string DropReason = "stakeout.drop_reason";

    // As the Python package stakeout-agent names them.
    public const string LegacyPromptEvent = "gen_ai.content.prompt";
    public const string LegacyPrompt = "gen_ai.prompt";
    public const string LegacyCompletionEvent = "gen_ai.content.completion";
    public const string LegacyCompletion = "gen_ai.completion";
    public const string LegacyCacheReadTokens = "gen_ai.usage.cache_read_input_tokens";
    public const string LegacyCacheCreationTokens = "gen_ai.usage.cache_creation_input_tokens";
}
