namespace Stakeout.Delivery.Spooling;

/// <summary>Where one batch lies in a spool file.</summary>
internal sealed class SpoolFrame(SpoolSegment segment, long offset, int payloadBytes, int count, long memoryBytes)
{
    private int _holders = 1;

    public SpoolSegment Segment => segment;

    public long Offset => offset;

    public int PayloadBytes => payloadBytes;

    public int Count => count;

    public long MemoryBytes => memoryBytes;

    /// <summary>Its batch was split in two, and both halves must be settled before the frame is.</summary>
    public void Share() => _holders++;

    /// <summary>Returns true for the last holder.</summary>
    public bool Unshare() => --_holders == 0;
}
