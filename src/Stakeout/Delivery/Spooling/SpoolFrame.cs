namespace Stakeout.Delivery.Spooling;

/// <summary>Where one batch lies in a spool file.</summary>
internal sealed class SpoolFrame(SpoolSegment segment, long offset, FrameHeader header)
{
    private int _holders = 1;

    public SpoolSegment Segment => segment;

    /// <summary>The place of its header in the file.</summary>
    public long Offset => offset;

    public int PayloadBytes => header.PayloadBytes;

    /// <summary>The number of its records.</summary>
    public int Count => header.Count;

    /// <summary>The memory that its records take once they are read back.</summary>
    public long MemoryBytes => header.MemoryBytes;

    /// <summary>Its batch was split in two, and both halves must be settled before the frame is.</summary>
    public void Share() => _holders++;

    /// <summary>Returns true for the last holder.</summary>
    public bool Unshare()
    {
        _holders--;
        return _holders == 0;
    }
}
