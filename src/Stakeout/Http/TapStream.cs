using System.Runtime.CompilerServices;

namespace Stakeout.Http;

/// <summary>Shows an observer the bytes that are read from, or written to, a stream.</summary>
/// <param name="inner">The stream.</param>
/// <param name="observer">The observer.</param>
/// <param name="owner">Kept alive with the stream, since its collection tells that nobody can read any more.</param>
internal sealed class TapStream(Stream inner, IBodyObserver observer, object owner) : Stream
{
    // Where the stream can seek, bytes that are read again are shown once.
    private long _rewound;
    private bool _wasRead;

    public override bool CanRead => inner.CanRead;

    public override bool CanWrite => inner.CanWrite;

    public override bool CanSeek => inner.CanSeek;

    public override long Length => inner.Length;

    public override long Position
    {
        get => inner.Position;
        set => Seek(value, SeekOrigin.Begin);
    }

    public override long Seek(long offset, SeekOrigin origin)
    {
        var before = inner.Position;
        var after = inner.Seek(offset, origin);
        _rewound += before - after;
        return after;
    }

    public override void SetLength(long value) => inner.SetLength(value);

    public override void Flush() => inner.Flush();

    public override Task FlushAsync(CancellationToken cancellationToken) => inner.FlushAsync(cancellationToken);

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer)
    {
        observer.OnReading();
        try
        {
            return Show(buffer, inner.Read(buffer));
        }
        catch (Exception e)
        {
            observer.OnEnd(e);
            throw;
        }
    }

    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        ReadAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        observer.OnReading();
        try
        {
            var read = await inner.ReadAsync(buffer, cancellationToken).ConfigureAwait(false);
            return Show(buffer.Span, read);
        }
        catch (Exception e)
        {
            observer.OnEnd(e);
            throw;
        }
    }

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        ShowWritten(buffer);
        inner.Write(buffer);
    }

    public override Task WriteAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        WriteAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        ShowWritten(buffer.Span);
        return inner.WriteAsync(buffer, cancellationToken);
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            // Whoever writes a body may dispose of the stream without meaning that the body was given up.
            var isForReading = _wasRead || !inner.CanWrite;
            if (isForReading)
            {
                observer.OnClosed();
            }

            inner.Dispose();
            GC.KeepAlive(owner);
        }

        base.Dispose(disposing);
    }

    private int Show(ReadOnlySpan<byte> buffer, int read)
    {
        var seenBefore = (int)Math.Clamp(_rewound, 0, read);
        _rewound -= seenBefore;
        _wasRead = true;
        observer.OnBytes(buffer[seenBefore..read]);

        // A read into an empty buffer only waits for data.
        if (read == 0 && !buffer.IsEmpty)
        {
            observer.OnEnd(null);
        }

        return read;
    }

    private void ShowWritten(ReadOnlySpan<byte> bytes)
    {
        observer.OnBytes(bytes);
        observer.OnReading();
    }
}
