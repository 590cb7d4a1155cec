namespace Stakeout;

/// <summary>How delivery stands.</summary>
public sealed class MonitorStatus
{
    internal MonitorStatus(IReadOnlyList<SinkStatus> sinks, long faults) => (Sinks, Faults) = (sinks, faults);

    /// <summary>One entry for each sink.</summary>
    public IReadOnlyList<SinkStatus> Sinks { get; }

    /// <summary>Faults that Stakeout kept from the app, such as a callback that threw. Each kind is logged.</summary>
    public long Faults { get; }

    /// <inheritdoc/>
    public override string ToString() => Sinks.Count == 0 ? "no sinks" : string.Join("; ", Sinks);
}

/// <summary>One sink's account of records: <see cref="Accepted"/> = <see cref="Delivered"/> + <see cref="Pending"/> + <see cref="Dropped"/>.</summary>
public sealed class SinkStatus
{
    internal SinkStatus(string name, IReadOnlyDictionary<DropReason, long> dropped) =>
        (Name, DroppedByReason) = (name, dropped);

    /// <summary><c>sqlite</c>, <c>postgres</c>, <c>mongodb</c>, <c>otlp</c>, or a custom sink's type name.</summary>
    public string Name { get; }

    /// <summary>Records made for this sink, and those taken over from an earlier process's spool.</summary>
    public long Accepted { get; internal init; }

    /// <summary>Records that the sink has written.</summary>
    public long Delivered { get; internal init; }

    /// <summary>Records waiting in memory or in the spool.</summary>
    public long Pending { get; internal init; }

    /// <summary>The part of <see cref="Pending"/> that is safe on disk.</summary>
    public long Spooled { get; internal init; }

    /// <summary>Records that will never reach the sink.</summary>
    public long Dropped => DroppedByReason.Values.Sum();

    /// <summary>Why they will not.</summary>
    public IReadOnlyDictionary<DropReason, long> DroppedByReason { get; }

    /// <summary>The memory that the sink's queue holds.</summary>
    public long QueuedBytes { get; internal init; }

    /// <summary>Writes that threw or timed out.</summary>
    public long FailedWrites { get; internal init; }

    /// <summary>Why the latest write failed, redacted; null once one has succeeded.</summary>
    public string? Error { get; internal init; }

    /// <summary>When a record was last dropped.</summary>
    public DateTimeOffset? LastDroppedAt { get; internal init; }

    /// <inheritdoc/>
    public override string ToString() =>
        $"{Name}: {Delivered} delivered, {Pending} pending ({Spooled} on disk), {Dropped} dropped"
        + (Error is null ? "" : $". {Error}");
}

/// <summary>Why a record will never reach a sink.</summary>
public enum DropReason
{
    /// <summary>The queue was full, and the spool was off or could not be written.</summary>
    QueueFull,

    /// <summary>The queue and the spool were both full.</summary>
    SpoolFull,

    /// <summary>The sink refuses it for good. It is set aside in the spool's <c>rejected</c> folder.</summary>
    Rejected,

    /// <summary>Its spool file was damaged.</summary>
    Corrupt,

    /// <summary>The monitor shut down and it could not be spooled, or it ended after that.</summary>
    Shutdown,
}

/// <summary>What a flush achieved.</summary>
public sealed class FlushResult
{
    internal FlushResult(bool completed, MonitorStatus status) => (Completed, Status) = (completed, status);

    /// <summary>True when nothing recorded before the flush is still waiting. <see cref="Status"/> tells whether any was dropped.</summary>
    public bool Completed { get; }

    /// <summary>Records still waiting, summed over the sinks.</summary>
    public long Pending => Status.Sinks.Sum(sink => sink.Pending);

    /// <summary>The accounts when the flush returned.</summary>
    public MonitorStatus Status { get; }

    /// <inheritdoc/>
    public override string ToString() => Status.ToString();
}
