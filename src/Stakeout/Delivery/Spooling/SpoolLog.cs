using Microsoft.Extensions.Logging;

namespace Stakeout.Delivery.Spooling;

/// <summary>What delivery logs about the spool.</summary>
internal static partial class SpoolLog
{
    [LoggerMessage(
        EventId = 320,
        Level = LogLevel.Warning,
        Message = "Stakeout could not use its spool, and carries on from memory. "
            + "Set STAKEOUT_SPOOL_DIR to a folder that it can write. {Cause}"
    )]
    public static partial void SpoolUnusable(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(
        EventId = 321,
        Level = LogLevel.Error,
        Message = "Stakeout's spool in {Folder} is full, so new records wait only in memory. "
            + "Bring the sink back, or raise Delivery:MaxSpoolBytes."
    )]
    public static partial void SpoolFull(ILogger logger, string folder);

    [LoggerMessage(
        EventId = 322,
        Level = LogLevel.Warning,
        Message = "Stakeout could not read {Count} records back from the spool. {Cause}"
    )]
    public static partial void FrameUnreadable(ILogger logger, string count, string? cause, Exception? exception);

    [LoggerMessage(
        EventId = 323,
        Level = LogLevel.Warning,
        Message = "Stakeout could not read all of a spool file, as after a crash in mid-write, and delivers the rest of it."
    )]
    public static partial void FileDamaged(ILogger logger);

    [LoggerMessage(
        EventId = 324,
        Level = LogLevel.Warning,
        Message = "Stakeout could not read the spool file {Path}, which a newer version wrote, and left it as it is. "
            + "Run that version to deliver it."
    )]
    public static partial void FileOfNewerVersion(ILogger logger, string path);

    [LoggerMessage(
        EventId = 325,
        Level = LogLevel.Warning,
        Message = "Stakeout's spool holds records for another destination in {OtherFolder}. "
            + "If they belong to this one, name that folder to 'stakeout resend'; if to none, delete them."
    )]
    public static partial void RecordsForAnotherDestination(ILogger logger, string otherFolder);

    [LoggerMessage(
        EventId = 326,
        Level = LogLevel.Warning,
        Message = "Stakeout's spool holds records for this destination in {OtherFolder}, of a service by another name that is not "
            + "running. If it will not start again, deliver them with 'stakeout resend'."
    )]
    public static partial void RecordsOfAnotherApp(ILogger logger, string otherFolder);
}
