using Microsoft.Extensions.Logging;

namespace Stakeout.Recording.Frameworks;

internal static partial class FrameworkLog
{
    [LoggerMessage(EventId = 601, Level = LogLevel.Warning, Message = "Stakeout could not read a prompt. {Cause}")]
    public static partial void PromptNotRead(ILogger logger, string? cause, Exception? exception);
}
