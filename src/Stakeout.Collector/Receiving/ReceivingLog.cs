using Microsoft.Extensions.Logging;

namespace Stakeout.Collector.Receiving;

/// <summary>What the collector logs of the requests that it gets.</summary>
internal static partial class ReceivingLog
{
    [LoggerMessage(EventId = 701, Level = LogLevel.Warning, Message = "Refused a request with {Status}. {Reason}")]
    public static partial void RequestRefused(ILogger logger, int status, string reason);

    [LoggerMessage(EventId = 702, Level = LogLevel.Warning, Message = "Refused {Count} spans. {Reason}")]
    public static partial void SpansRefused(ILogger logger, long count, string? reason);

    [LoggerMessage(
        EventId = 703,
        Level = LogLevel.Warning,
        Message = "Discarded {Count} records of a user or thread that was erased."
    )]
    public static partial void ErasedRecordsDiscarded(ILogger logger, int count);
}
