using Microsoft.Extensions.Logging;

namespace Stakeout.Servers.Running;

internal static partial class RunningLog
{
    [LoggerMessage(
        EventId = 831,
        Level = LogLevel.Warning,
        Message = "stakeout: a process that the program started is still running, and its further calls are not recorded."
    )]
    public static partial void ProcessOutlivesProgram(ILogger logger);

    [LoggerMessage(
        EventId = 832,
        Level = LogLevel.Warning,
        Message = "Stakeout could not record a call of the program. {Cause}"
    )]
    public static partial void CallNotRecorded(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(
        EventId = 833,
        Level = LogLevel.Warning,
        Message = "Stakeout could not keep up with the program, and recorded a call only in part or not at all. {Cause}"
    )]
    public static partial void ProgramTooFast(ILogger logger, string? cause, Exception? exception);
}
