namespace Stakeout;

/// <summary>What a flush achieved.</summary>
public sealed class FlushResult
{
    internal FlushResult(bool completed, MonitorStatus status)
    {
        Completed = completed;
        Status = status;
    }

    /// <summary>
    /// True when nothing recorded before the flush is still waiting. <see cref="Status"/> tells whether any was dropped.
    /// </summary>
    public bool Completed { get; }

    /// <summary>Records still waiting, summed over the sinks.</summary>
    public long Pending => Status.Sinks.Sum(sink => sink.Pending);

    /// <summary>The accounts when the flush returned.</summary>
    public MonitorStatus Status { get; }

    /// <inheritdoc/>
    public override string ToString() => Status.ToString();
}
