namespace Stakeout.Delivery.Spooling;

/// <summary>What a scan of one spool file found.</summary>
internal sealed class SegmentContents
{
    public List<SpoolFrame> WaitingFrames { get; } = [];

    /// <summary>
    /// The records of waiting frames whose payload is damaged. Those behind a damaged header cannot be counted.
    /// </summary>
    public int LostRecords { get; set; }

    public bool IsDamaged { get; set; }
}
