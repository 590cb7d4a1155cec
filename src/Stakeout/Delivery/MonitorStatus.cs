namespace Stakeout;

/// <summary>How delivery stands.</summary>
public sealed class MonitorStatus
{
    internal MonitorStatus(IReadOnlyList<SinkStatus> sinks, long faults)
    {
        Sinks = sinks;
        Faults = faults;
    }

    /// <summary>One entry for each sink.</summary>
    public IReadOnlyList<SinkStatus> Sinks { get; }

    /// <summary>Faults that Stakeout kept from the app, such as a callback that threw. Each kind is logged.</summary>
    public long Faults { get; }

    /// <inheritdoc/>
    public override string ToString() => Sinks.Count == 0 ? "no sinks" : string.Join("; ", Sinks);
}
