namespace Stakeout.Collector.Receiving;

/// <summary>The spans or log records of one request that were refused while the rest were stored.</summary>
internal sealed class Rejections
{
    public long Count { get; private set; }

    public string? FirstReason { get; private set; }

    public void Add(string reason)
    {
        Count++;
        FirstReason ??= reason;
    }

    public void Add(Rejections others)
    {
        Count += others.Count;
        FirstReason ??= others.FirstReason;
    }
}
