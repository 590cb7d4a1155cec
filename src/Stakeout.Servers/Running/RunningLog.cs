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
}
