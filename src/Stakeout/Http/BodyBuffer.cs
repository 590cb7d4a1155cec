using System.Buffers;
using System.IO.Compression;
using Stakeout.Providers.Framing;

namespace Stakeout.Http;

/// <summary>A pooled copy of a body. Past the limit it keeps the start and a moving end, where models and usage are.</summary>
internal sealed class BodyBuffer(int limit, long? expectedLength = null)
{
    private const int HeadBytes = 64 * 1024;
    private const int TailBytes = 1024 * 1024;
    private const int MaxInflation = 16;

    private byte[] _bytes = [];
    private int _length;
    private bool _hasGap;

    public long TotalBytes { get; private set; }

    /// <summary>The memory held.</summary>
    public int Capacity => _bytes.Length;

    public Body Body =>
        _hasGap
            ? new(_bytes.AsMemory(0, HeadBytes), _bytes.AsMemory(HeadBytes.._length), IsOverLimit: true)
            : new(_bytes.AsMemory(0, _length), IsOverLimit: TotalBytes > limit);

    private int MaxLength => Math.Max(limit, HeadBytes + (2 * TailBytes));

    public void Append(ReadOnlySpan<byte> bytes)
    {
        TotalBytes += bytes.Length;
        while (bytes.Length > _bytes.Length - _length || bytes.Length > MaxLength - _length)
        {
            var room = Math.Min(_bytes.Length, MaxLength) - _length;
            bytes[..room].CopyTo(_bytes.AsSpan(_length));
            _length += room;
            bytes = bytes[room..];
            MakeRoom(bytes.Length);
        }

        bytes.CopyTo(_bytes.AsSpan(_length));
        _length += bytes.Length;
    }

    public BodyBuffer Copy()
    {
        var copy = (BodyBuffer)MemberwiseClone();
        copy._bytes = ArrayPool<byte>.Shared.Rent(_length);
        _bytes.AsSpan(0, _length).CopyTo(copy._bytes);
        return copy;
    }

    /// <summary>Undoes a Content-Encoding and releases this buffer. A damaged or cut body gives as much as can be read.</summary>
    public BodyBuffer Decode(string? contentEncoding)
    {
        var decoded = this;
        foreach (var coding in (contentEncoding?.Split(',', StringSplitOptions.TrimEntries) ?? []).Reverse())
        {
            decoded = decoded.Inflate(coding.ToLowerInvariant());
        }

        return decoded;
    }

    public void Release()
    {
        var bytes = _bytes;
        (_bytes, _length, _hasGap) = ([], 0, false);
        ArrayPool<byte>.Shared.Return(bytes);
    }

    private void MakeRoom(int wanted)
    {
        if (_length == MaxLength)
        {
            _bytes.AsSpan(_length - TailBytes, TailBytes).CopyTo(_bytes.AsSpan(HeadBytes));
            (_length, _hasGap) = (HeadBytes + TailBytes, true);
            return;
        }

        // A server's Content-Length is a hint, not a reason to take megabytes before they arrive.
        var size = Math.Max(Math.Max((long)_length + wanted, 4L * _length), Math.Min(expectedLength ?? 1024, TailBytes));
        var larger = ArrayPool<byte>.Shared.Rent((int)Math.Min(size, MaxLength));
        _bytes.AsSpan(0, _length).CopyTo(larger);
        ArrayPool<byte>.Shared.Return(_bytes);
        _bytes = larger;
    }

    private BodyBuffer Inflate(string coding)
    {
        var source = new MemoryStream(_bytes, 0, _hasGap ? HeadBytes : _length, writable: false);
        using Stream? inflater = coding switch
        {
            "gzip" or "x-gzip" => new GZipStream(source, CompressionMode.Decompress),
            "br" => new BrotliStream(source, CompressionMode.Decompress),

            // "deflate" means zlib, but some servers send it without the zlib header.
            "deflate" when _length > 1 && (_bytes[0] & 0x0F) == 8 && ((_bytes[0] << 8) | _bytes[1]) % 31 == 0 => new ZLibStream(
                source,
                CompressionMode.Decompress
            ),
            "deflate" => new DeflateStream(source, CompressionMode.Decompress),
            _ => null,
        };
        if (inflater is null)
        {
            return this;
        }

        var inflated = new BodyBuffer(limit);
        Span<byte> chunk = stackalloc byte[8192];
        try
        {
            while (inflated.TotalBytes < (long)MaxInflation * MaxLength && inflater.Read(chunk) is > 0 and var read)
            {
                inflated.Append(chunk[..read]);
            }
        }
        catch (Exception e) when (e is InvalidDataException or InvalidOperationException or IOException)
        {
            // The app meets the same damage, and reports it.
        }

        inflated.TotalBytes = Math.Max(inflated.TotalBytes, TotalBytes);
        Release();
        return inflated;
    }
}
