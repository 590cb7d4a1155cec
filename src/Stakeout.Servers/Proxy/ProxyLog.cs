using Microsoft.Extensions.Logging;

namespace Stakeout.Servers.Proxy;

internal static partial class ProxyLog
{
    [LoggerMessage(EventId = 811, Level = LogLevel.Warning, Message = "{Problem}")]
    public static partial void UpstreamFailed(ILogger logger, string problem);

    [LoggerMessage(EventId = 812, Level = LogLevel.Warning, Message = "{Explanation}")]
    public static partial void NoRecording(ILogger logger, string explanation);

    [LoggerMessage(EventId = 813, Level = LogLevel.Warning, Message = "stakeout: {Path} cannot be written. {Cause}")]
    public static partial void FileNotWritten(ILogger logger, string path, string cause);

    [LoggerMessage(EventId = 814, Level = LogLevel.Warning, Message = "Stakeout could not find a call's run. {Cause}")]
    public static partial void RunNotFound(ILogger logger, string? cause, Exception? exception);
}
