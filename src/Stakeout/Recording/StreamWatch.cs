using System.Runtime.InteropServices;

namespace Stakeout.Recording;

/// <summary>A stream that the app is reading, and may drop without disposing.</summary>
internal abstract class OpenStream(TimeProvider time)
{
    private const long Reading = long.MaxValue;

    private long _lastReadAt = time.GetTimestamp();

    /// <summary>The recording that ends with the stream; null for a layer that has not needed one.</summary>
    public abstract LiveOperation? Recording { get; }

    public bool WasPreviewed { get; set; }

    /// <summary>When the last read returned; null during a read.</summary>
    public long? IdleSince => Volatile.Read(ref _lastReadAt) is var at and not Reading ? at : null;

    public void BeginRead() => Volatile.Write(ref _lastReadAt, Reading);

    public void EndRead() => Volatile.Write(ref _lastReadAt, time.GetTimestamp());

    /// <summary>How it would end if it were abandoned now.</summary>
    public abstract Outcome? Preview();

    /// <summary>Ends it with what was seen.</summary>
    public abstract void Abandon();
}

/// <summary>Ends the steps of streams that nobody reads any more.</summary>
internal sealed class StreamWatch(StakeoutOptions options, ToolLoops loops)
{
    private static readonly TimeSpan PreviewAfter = TimeSpan.FromSeconds(2);

    // A handle's target dies when the app can no longer read the stream. A WeakReference would need finalising after every call.
    private readonly Dictionary<OpenStream, WeakGCHandle<object>> _open = [];

    public void Add(OpenStream stream, object reader)
    {
        lock (_open)
        {
            _open.Add(stream, new(reader));
        }
    }

    public void Remove(OpenStream stream)
    {
        lock (_open)
        {
            if (_open.Remove(stream, out var reader))
            {
                reader.Dispose();
            }
        }
    }

    /// <summary>
    /// Abandons streams that were collected or have idled too long. A stream whose run is over may yet be read, so it is
    /// only returned, once, to be shown as cancelled for now.
    /// </summary>
    public List<OpenStream> Sweep(bool isFlush)
    {
        List<OpenStream> suspects = [];
        foreach (var stream in InnermostFirst())
        {
            var idle = stream.IdleSince is { } since ? options.TimeProvider.GetElapsedTime(since) : TimeSpan.MinValue;
            if (idle >= options.StreamIdleTimeout || (idle >= TimeSpan.Zero && HasLostItsReader(stream)))
            {
                stream.Abandon();
            }
            else if (
                idle >= (isFlush ? TimeSpan.Zero : PreviewAfter)
                && !stream.WasPreviewed
                && HasOutlivedItsScope(stream.Recording)
            )
            {
                stream.WasPreviewed = true;
                suspects.Add(stream);
            }
        }

        loops.Sweep(isFlush);
        return suspects;
    }

    public void AbandonAll()
    {
        foreach (var stream in InnermostFirst())
        {
            stream.Abandon();
        }

        loops.Sweep(isFlush: true);
    }

    private static bool HasOutlivedItsScope(LiveOperation? recording) =>
        recording?.Parent is { } parent && (parent.Outcome is not null || HasOutlivedItsScope(parent));

    private bool HasLostItsReader(OpenStream stream)
    {
        lock (_open)
        {
            return _open.TryGetValue(stream, out var reader) && !reader.TryGetTarget(out _);
        }
    }

    // A run's totals are complete only if its model calls end before it does.
    private OpenStream[] InnermostFirst()
    {
        OpenStream[] streams;
        lock (_open)
        {
            streams = [.. _open.Keys];
        }

        return [.. streams.OrderByDescending(s => s.Recording?.Depth ?? int.MaxValue)];
    }
}
