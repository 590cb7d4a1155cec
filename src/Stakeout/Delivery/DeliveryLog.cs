using Microsoft.Extensions.Logging;

namespace Stakeout.Delivery;

/// <summary>What delivery logs about sinks.</summary>
internal static partial class DeliveryLog
{
    [LoggerMessage(EventId = 300, Level = LogLevel.Warning, Message = "Stakeout could not deliver to the {Name} sink. {Cause}")]
    public static partial void NotDelivered(ILogger logger, string name, string? cause, Exception? exception);

    [LoggerMessage(EventId = 301, Level = LogLevel.Warning, Message = "Stakeout could not close the {Name} sink. {Cause}")]
    public static partial void SinkNotClosed(ILogger logger, string name, string? cause, Exception? exception);

    [LoggerMessage(
        EventId = 302,
        Level = LogLevel.Warning,
        Message = "Stakeout cannot write to the {Name} sink, and will keep trying. {Cause}"
    )]
    public static partial void WriteFailed(ILogger logger, string name, string cause);

    [LoggerMessage(EventId = 303, Level = LogLevel.Warning, Message = "Stakeout cannot write to the {Name} sink. {Cause}")]
    public static partial void SinkStuck(ILogger logger, string name, string cause);

    [LoggerMessage(EventId = 304, Level = LogLevel.Information, Message = "Stakeout can write to the {Name} sink again.")]
    public static partial void SinkRecovered(ILogger logger, string name);

    [LoggerMessage(
        EventId = 305,
        Level = LogLevel.Error,
        Message = "Stakeout is dropping records for the {Name} sink ({Reason}). "
            + "Bring the sink back, or raise Delivery:MaxSpoolBytes or Delivery:MaxQueueBytes."
    )]
    public static partial void DroppingRecords(ILogger logger, string name, string reason);

    [LoggerMessage(
        EventId = 306,
        Level = LogLevel.Error,
        Message = "The {Name} sink rejects a record of run {RunId}, which was {Fate}. {Cause}"
    )]
    public static partial void RecordRejected(ILogger logger, string name, string runId, string fate, string cause);

    [LoggerMessage(
        EventId = 307,
        Level = LogLevel.Warning,
        Message = "Stakeout stopped before the {Name} sink had everything: "
            + "{Spooled} records wait in the spool for the next start, and {Dropped} were dropped."
    )]
    public static partial void StoppedEarly(ILogger logger, string name, long spooled, long dropped);

    [LoggerMessage(
        EventId = 308,
        Level = LogLevel.Warning,
        Message = "The {Name} sink discarded {Count} records of a user or thread that was erased."
    )]
    public static partial void ErasedRecordsDiscarded(ILogger logger, string name, int count);

    [LoggerMessage(EventId = 309, Level = LogLevel.Error, Message = "An erasure from the {Name} sink is incomplete. {Cause}")]
    public static partial void ErasureIncomplete(ILogger logger, string name, string cause);

    [LoggerMessage(EventId = 310, Level = LogLevel.Warning, Message = "The {Name} sink: {Notice}")]
    public static partial void StoreNotice(ILogger logger, string name, string notice);

    [LoggerMessage(
        EventId = 311,
        Level = LogLevel.Warning,
        Message = "The {Name} sink could not bring its rollups and search index up to date, so reading is slower. {Cause}"
    )]
    public static partial void UpkeepFailed(ILogger logger, string name, string? cause, Exception? exception);
}
