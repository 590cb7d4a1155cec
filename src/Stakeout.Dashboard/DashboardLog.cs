using Microsoft.Extensions.Logging;

namespace Stakeout.Dashboard;

/// <summary>What the dashboard logs. Its event ids are the 900s, and are kept for good.</summary>
internal static partial class DashboardLog
{
    // It takes a redacted cause and no exception, since a store's error may quote its connection string.
    [LoggerMessage(EventId = 901, Level = LogLevel.Warning, Message = "Stakeout's dashboard could not show a page. {Cause}")]
    public static partial void PageNotShown(ILogger logger, string cause);
}
