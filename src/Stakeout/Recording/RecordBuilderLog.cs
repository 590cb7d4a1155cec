using Microsoft.Extensions.Logging;

namespace Stakeout.Recording;

/// <summary>What can go wrong while a record is built.</summary>
internal static partial class RecordBuilderLog
{
    [LoggerMessage(
        EventId = 190,
        Level = LogLevel.Warning,
        Message = "Stakeout could not read a step's content, and recorded the step without it. {Cause}"
    )]
    public static partial void ContentNotRead(ILogger logger, string? cause, Exception? exception);
}
