namespace Stakeout.Collector.Senders;

/// <summary>Something that a span can tell. Each sender has its own attribute names for it.</summary>
internal enum SpanField
{
    /// <summary>What the span does, such as <c>chat</c> or <c>tool</c>.</summary>
    Operation,

    /// <summary>Stands in for <see cref="Operation"/> when no sender names one.</summary>
    FallbackOperation,

    /// <summary>Any value makes a span without an operation a model call.</summary>
    SignOfModelCall,

    /// <summary>What the app calls the whole trace. It names the span that is the root.</summary>
    RunName,

    // Labels
    ThreadId,
    UserId,
    PromptVersion,
    Tags,
    Environment,
    Release,

    /// <summary>The app's metadata as one JSON object.</summary>
    MetadataJson,

    /// <summary>What stands before each key of the app's metadata.</summary>
    MetadataPrefix,

    /// <summary>The first word of the sender's own attributes. Any other attribute is the app's.</summary>
    Namespace,

    // Names of steps
    ToolName,
    AgentName,
    WorkflowName,
    DataSource,

    /// <summary>The name of any step but a model call, where none of the names above applies.</summary>
    StepName,

    // A step's content. A tool's arguments and result win over the inputs and outputs.
    ToolCallId,
    ToolArguments,
    ToolResult,
    Inputs,
    Outputs,

    // A model call
    Provider,
    RequestModel,
    ResponseModel,
    ResponseId,
    IsStreamed,
    FinishReasons,
    SecondsToFirstChunk,
    HttpStatus,
    ServiceTier,
    CostUsd,

    // Its usage
    InputTokens,
    OutputTokens,
    TotalTokens,
    CacheReadTokens,
    CacheCreationTokens,
    CacheCreationOneHourTokens,
    ReasoningTokens,
    InputAudioTokens,
    OutputAudioTokens,

    /// <summary>The request's parameters as one JSON object. It wins over the single ones below.</summary>
    ParametersJson,
    Temperature,
    TopP,
    TopK,
    MaxTokens,
    Seed,
    FrequencyPenalty,
    PresencePenalty,
    ChoiceCount,
    StopSequences,

    // Messages and tools as JSON, on the span or on one of its events
    SystemInstructions,
    InputMessages,
    OutputMessages,
    ToolDefinitions,

    // The same for a span that has neither those nor flattened lists: plain text, or JSON
    PromptText,
    ReplyText,

    // The bodies of the request and response, kept for a call without messages
    RawRequest,
    RawResponse,

    // Prefixes of lists that were flattened into names like prefix.0.role
    FlattenedPrompt,
    FlattenedReply,
    FlattenedChoices,
    FlattenedTools,
    FlattenedFunctions,

    // Within an item of a flattened list
    MessageRole,
    MessageText,
    MessageParts,
    MessageToolCalls,
    MessageToolCallId,
    PartType,
    PartText,
    PartImageUrl,
    RequestedToolId,
    RequestedToolName,
    RequestedToolArguments,
    ChoiceFinishReason,
    ToolSchema,

    // Within an event that is one message
    EventJson,
    EventText,
}
