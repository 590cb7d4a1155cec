using Microsoft.Extensions.Logging;

namespace Stakeout.SemanticKernel;

internal static partial class KernelLog
{
    [LoggerMessage(
        EventId = 651,
        Level = LogLevel.Warning,
        Message = "Stakeout could not record a streaming function. {Cause}"
    )]
    public static partial void StreamNotRecorded(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(EventId = 652, Level = LogLevel.Warning, Message = "Stakeout could not read a prompt's template. {Cause}")]
    public static partial void TemplateNotRead(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(
        EventId = 653,
        Level = LogLevel.Warning,
        Message = "Stakeout could not record a connector's model call. {Cause}"
    )]
    public static partial void ReportedCallNotRecorded(ILogger logger, string? cause, Exception? exception);
}
