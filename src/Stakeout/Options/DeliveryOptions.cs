using Stakeout.Buffers;

namespace Stakeout;

/// <summary>How records travel to each sink.</summary>
public sealed class DeliveryOptions
{
    private const long Megabyte = 1024 * 1024;
    private const long LargestBatchBytes = 8 * Megabyte;

    /// <summary>
    /// The most memory that one sink's queue holds, and the most raw content that waits to be redacted. The default is 64 MB,
    /// or a sixteenth of the memory that the process may use if that is less.
    /// </summary>
    public long MaxQueueBytes { get; set; } = ProcessMemory.Share(oneIn: 16, atMost: 64 * Megabyte);

    /// <summary>The most records that a queue holds. The default is 200,000, or one for each 4 KB of memory if fewer.</summary>
    public int MaxQueueRecords { get; set; } = (int)ProcessMemory.Share(oneIn: 4096, atMost: 200_000);

    /// <summary>The most records in one write. The default is 2,000.</summary>
    public int MaxBatchRecords { get; set; } = 2000;

    /// <summary>How long a write may take before it is cancelled and tried again. The default is 30 seconds.</summary>
    public TimeSpan WriteTimeout { get; set; } = TimeSpan.FromSeconds(30);

    /// <summary>The longest wait between tries. The default is 10 seconds.</summary>
    public TimeSpan MaxRetryDelay { get; set; } = TimeSpan.FromSeconds(10);

    /// <summary>Whether records that cannot be delivered at once wait on disk. The default is true.</summary>
    public bool SpoolEnabled { get; set; } = true;

    /// <summary>
    /// Where they wait (<c>STAKEOUT_SPOOL_DIR</c>). The default is <c>stakeout/spool</c> in the user's local data folder.
    /// </summary>
    public string? SpoolDirectory { get; set; }

    /// <summary>The most that this app keeps there. The default is 1 GiB.</summary>
    public long MaxSpoolBytes { get; set; } = 1024 * Megabyte;

    /// <summary>
    /// The size of a trace past which an OTLP sink sends its spans without content. The default is 3,000,000 bytes, which leaves
    /// room for 2,000 more spans within Tempo's limit of 5,000,000.
    /// </summary>
    public long MaxOtlpTraceBytes { get; set; } = 3_000_000;

    internal long MaxBatchBytes => Math.Min(LargestBatchBytes, QuarterOfQueueBytes);

    internal long MaxRecordChars => QuarterOfQueueBytes / sizeof(char);

    // No one batch or record may crowd the others out of a queue.
    private long QuarterOfQueueBytes => MaxQueueBytes / 4;

    internal DeliveryOptions Copy() => (DeliveryOptions)MemberwiseClone();
}
