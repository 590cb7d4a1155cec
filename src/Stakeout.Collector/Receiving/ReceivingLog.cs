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

    [LoggerMessage(
        EventId = 704,
        Level = LogLevel.Warning,
        Message = "The store cannot be written, so spans are spooled until it can. {Reason}"
    )]
    public static partial void Spooling(ILogger logger, string reason);

    [LoggerMessage(EventId = 705, Level = LogLevel.Information, Message = "The store can be written again.")]
    public static partial void StoreIsBack(ILogger logger);

    [LoggerMessage(
        EventId = 706,
        Level = LogLevel.Information,
        Message = "Spans from {Sender} that say nothing known of a model, tool or agent are left out. The first is {Example}."
    )]
    public static partial void SpansLeftOut(ILogger logger, string sender, string example);

    [LoggerMessage(
        EventId = 707,
        Level = LogLevel.Information,
        Message = "Logs from {Sender} are discarded, but for those that hold a model call's messages and name its span."
    )]
    public static partial void LogsDiscarded(ILogger logger, string sender);

    [LoggerMessage(
        EventId = 708,
        Level = LogLevel.Warning,
        Message = "The collector's notes in the store cannot be kept up, and it will keep trying. {Reason}"
    )]
    public static partial void ChoreFailed(ILogger logger, string reason);

    [LoggerMessage(
        EventId = 709,
        Level = LogLevel.Warning,
        Message = "{Count} records wait in the spool for the next stakeout serve on this store."
    )]
    public static partial void LeftInSpool(ILogger logger, long count);

    [LoggerMessage(EventId = 710, Level = LogLevel.Error, Message = "A request failed by the collector's own fault. {Fault}")]
    public static partial void RequestFailed(ILogger logger, string fault);
}
