namespace Stakeout.Recording;

/// <summary>A stream that the app is reading, and may drop without disposing.</summary>
internal abstract class OpenStream(TimeProvider time)
{
    private const long Reading = long.MaxValue;

    private long _lastReadAt = time.GetTimestamp();

    /// <summary>The run or step that ends with the stream; null for a framework's call that has not needed one.</summary>
    public abstract LiveOperation? Operation { get; }

    public bool WasPreviewed { get; set; }

    /// <summary>The timestamp at which the last read returned; null during a read.</summary>
    public long? IdleSince
    {
        get
        {
            var lastReadAt = Volatile.Read(ref _lastReadAt);
            return lastReadAt == Reading ? null : lastReadAt;
        }
    }

    public void BeginRead() => Volatile.Write(ref _lastReadAt, Reading);

    public void EndRead() => Volatile.Write(ref _lastReadAt, time.GetTimestamp());

    /// <summary>How it would end if it were abandoned now.</summary>
    public abstract Outcome? Preview();

    /// <summary>Ends it with what was seen.</summary>
    public abstract void Abandon();
}
