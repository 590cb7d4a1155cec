using Microsoft.Extensions.Logging;

namespace Stakeout.Recording;

/// <summary>Events 100 to 199. An id keeps its meaning for good.</summary>
internal static partial class RecordingLog
{
    [LoggerMessage(
        101,
        LogLevel.Warning,
        "Stakeout could not serialise a {TypeName}, and stored a placeholder. "
            + "StakeoutOptions.JsonSerializerOptions can say how. {Cause}"
    )]
    public static partial void ValueNotSerialized(ILogger logger, string typeName, string? cause, Exception? exception);

    [LoggerMessage(102, LogLevel.Warning, "Stakeout could not read a result. {Cause}")]
    public static partial void ResultNotRead(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(103, LogLevel.Warning, "Stakeout could not read a streamed item's text. {Cause}")]
    public static partial void StreamedItemNotRead(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(104, LogLevel.Warning, "Stakeout could not read a decision's alternatives. {Cause}")]
    public static partial void AlternativesNotRead(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(105, LogLevel.Warning, "Stakeout could not price a call. {Cause}")]
    public static partial void CallNotPriced(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(
        106,
        LogLevel.Warning,
        "Stakeout could not nest a run more than {MaxDepth} deep, and began a new tree. "
            + "Dispose every scope that you start. {Cause}"
    )]
    public static partial void NestedTooDeep(ILogger logger, string maxDepth, string? cause, Exception? exception);

    [LoggerMessage(
        107,
        LogLevel.Warning,
        "Stakeout could not hash a run's content, and kept none. Set Privacy:HashKey. {Cause}"
    )]
    public static partial void HashKeyMissing(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(
        116,
        LogLevel.Warning,
        "Stakeout could not encrypt a run's content, and kept none. Set Privacy:EncryptionKey. {Cause}"
    )]
    public static partial void EncryptionKeyMissing(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(108, LogLevel.Warning, "Stakeout could not match a tool call with the model calls around it. {Cause}")]
    public static partial void ToolCallNotFollowed(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(
        109,
        LogLevel.Warning,
        "Stakeout could not wait for the results of so many tool calls, and forgot the oldest. "
            + "If the app never sends results, turn InferToolCalls off. {Cause}"
    )]
    public static partial void ToolCallForgotten(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(110, LogLevel.Warning, "Stakeout could not call OnRunStarting. {Cause}")]
    public static partial void RunCallbackFailed(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(111, LogLevel.Warning, "Stakeout could not call OnBudgetExceeded. {Cause}")]
    public static partial void BudgetCallbackFailed(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(112, LogLevel.Warning, "Stakeout could not cancel the budget's token. {Cause}")]
    public static partial void BudgetTokenNotCancelled(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(120, LogLevel.Warning, "Stakeout could not start a span: a listener of the host's threw. {Cause}")]
    public static partial void SpanNotStarted(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(121, LogLevel.Warning, "Stakeout could not stop a span: a listener of the host's threw. {Cause}")]
    public static partial void SpanNotStopped(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(122, LogLevel.Warning, "Stakeout could not record metrics. {Cause}")]
    public static partial void MetricsNotRecorded(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(
        130,
        LogLevel.Warning,
        "Stakeout could not keep up with content, and recorded steps without it. "
            + "Raise Delivery:MaxQueueBytes, give the process more memory, or lower SampleRate. {Cause}"
    )]
    public static partial void ContentShed(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(
        131,
        LogLevel.Error,
        "Stakeout is dropping records, which come faster than it can process them. Raise Delivery:MaxQueueRecords."
    )]
    public static partial void RecordsComeTooFast(ILogger logger);

    [LoggerMessage(
        132,
        LogLevel.Error,
        "Stakeout dropped records because the monitor had shut down. "
            + "Dispose it after the work that it records, or raise ShutdownTimeout."
    )]
    public static partial void RecordsCameAfterShutdown(ILogger logger);

    [LoggerMessage(
        113,
        LogLevel.Warning,
        "Stakeout keeps no content for a service provider that was built before the host's privacy settings were made. "
            + "Take the service from the host. {Cause}"
    )]
    public static partial void BuiltBeforeHost(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(114, LogLevel.Warning, "Stakeout could not record a model call that was given to RecordModelCall. {Cause}")]
    public static partial void CallByHandNotRecorded(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(
        115,
        LogLevel.Warning,
        "Stakeout could not wait for the result of a background call, since too many are waiting. It stays unpriced. {Cause}"
    )]
    public static partial void BackgroundCallForgotten(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(133, LogLevel.Warning, "Stakeout could not make a record. {Cause}")]
    public static partial void RecordNotMade(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(134, LogLevel.Warning, "Stakeout could not process records. {Cause}")]
    public static partial void RecordsNotProcessed(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(135, LogLevel.Warning, "Stakeout could not shut down. {Cause}")]
    public static partial void ShutdownFailed(ILogger logger, string? cause, Exception? exception);
}
