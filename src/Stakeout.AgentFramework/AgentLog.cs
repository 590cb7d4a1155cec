using Microsoft.Extensions.Logging;

namespace Stakeout.AgentFramework;

internal static partial class AgentLog
{
    [LoggerMessage(
        EventId = 631,
        Level = LogLevel.Warning,
        Message = "Stakeout sees only the HTTP calls of an agent that uses its chat client as it is. "
            + "For a local model, call UseStakeout on the client too."
    )]
    public static partial void BareChatClient(ILogger logger);

    [LoggerMessage(EventId = 632, Level = LogLevel.Warning, Message = "Stakeout could not read a session's thread. {Cause}")]
    public static partial void SessionThreadNotRead(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(
        EventId = 633,
        Level = LogLevel.Warning,
        Message = "Stakeout could not hook a workflow of this version of Agent Framework. {Cause}"
    )]
    public static partial void WorkflowNotAttached(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(EventId = 634, Level = LogLevel.Warning, Message = "Stakeout could not record a workflow. {Cause}")]
    public static partial void WorkflowNotRecorded(ILogger logger, string? cause, Exception? exception);
}
