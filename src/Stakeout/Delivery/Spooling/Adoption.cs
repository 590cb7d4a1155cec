namespace Stakeout.Delivery.Spooling;

/// <summary>What one look for other processes' spool files found.</summary>
internal sealed class Adoption
{
    /// <summary>The batches that wait in them, oldest first.</summary>
    public List<SpoolFrame> Frames { get; } = [];

    /// <summary>The records of the batches that were damaged.</summary>
    public int LostRecords { get; set; }

    /// <summary>The look stopped early, so another should follow.</summary>
    public bool HasMore { get; set; }
}
