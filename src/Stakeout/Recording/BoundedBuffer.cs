using System.Buffers;

namespace Stakeout.Recording;

/// <summary>Pooled memory for a serialiser, which it stops with <see cref="InsufficientMemoryException"/> past the limit.</summary>
internal sealed class BoundedBuffer(int maxBytes) : IBufferWriter<byte>, IDisposable
{
    private const int FirstBytes = 4096;

    private byte[] _bytes = ArrayPool<byte>.Shared.Rent(FirstBytes);
    private int _length;

    public void Advance(int count) => _length += count;

    public Memory<byte> GetMemory(int sizeHint = 0)
    {
        ThrowIfOverLimit();
        var room = _bytes.Length - _length;
        if (room < Math.Max(sizeHint, 1))
        {
            var larger = ArrayPool<byte>.Shared.Rent(Math.Max(_bytes.Length * 2, _length + sizeHint));
            _bytes.AsSpan(0, _length).CopyTo(larger);
            ArrayPool<byte>.Shared.Return(_bytes);
            _bytes = larger;
        }

        return _bytes.AsMemory(_length);
    }

    public Span<byte> GetSpan(int sizeHint = 0) => GetMemory(sizeHint).Span;

    public byte[] ToArray()
    {
        ThrowIfOverLimit();
        return _bytes[.._length];
    }

    public void Dispose() => ArrayPool<byte>.Shared.Return(_bytes);

    private void ThrowIfOverLimit()
    {
        if (_length > maxBytes)
        {
            throw new InsufficientMemoryException();
        }
    }
}
