using Microsoft.Extensions.Logging;

namespace Stakeout.Servers.Web;

internal static partial class WebLog
{
    [LoggerMessage(EventId = 801, Level = LogLevel.Warning, Message = "{Problem} {Cause}")]
    public static partial void ServerProblem(ILogger logger, string problem, string cause);

    [LoggerMessage(EventId = 802, Level = LogLevel.Warning, Message = "{Problem}")]
    public static partial void AlertProblem(ILogger logger, string problem);
}
