using Microsoft.Extensions.Logging;

namespace Stakeout.Extensions.AI;

internal static partial class AILog
{
    [LoggerMessage(
        EventId = 611,
        Level = LogLevel.Warning,
        Message = "Stakeout could not look at the middleware before UseStakeout in this version of Microsoft.Extensions.AI. "
            + "Put UseStakeout first. {Cause}"
    )]
    public static partial void OuterMiddlewareNotSeen(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(
        EventId = 612,
        Level = LogLevel.Warning,
        Message = "Stakeout could not reach beneath a tool loop in this version of Microsoft.Extensions.AI. "
            + "Put UseStakeout last. {Cause}"
    )]
    public static partial void InnerClientNotReached(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(
        EventId = 613,
        Level = LogLevel.Warning,
        Message = "Stakeout could not record a chat client's call. {Cause}"
    )]
    public static partial void ChatCallNotRecorded(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(EventId = 614, Level = LogLevel.Warning, Message = "Stakeout could not record a streamed update. {Cause}")]
    public static partial void UpdateNotRecorded(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(EventId = 615, Level = LogLevel.Warning, Message = "Stakeout could not read a reply. {Cause}")]
    public static partial void ReplyNotRead(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(EventId = 616, Level = LogLevel.Warning, Message = "Stakeout could not record an embedding call. {Cause}")]
    public static partial void EmbeddingCallNotRecorded(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(EventId = 617, Level = LogLevel.Warning, Message = "Stakeout could not read a search result. {Cause}")]
    public static partial void SearchResultNotRead(ILogger logger, string? cause, Exception? exception);
}
