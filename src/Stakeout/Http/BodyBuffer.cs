using System.Buffers;
using System.IO.Compression;
using Stakeout.Providers.Framing;

namespace Stakeout.Http;

/// <summary>A pooled copy of a body. Past the limit it keeps the start and a moving end, where models and usage are.</summary>
/// <remarks>Its owner guards it, and releases it after the last read.</remarks>
internal sealed class BodyBuffer(int limit, long? expectedLength = null)
{
    private const int HeadBytes = 64 * 1024;
    private const int TailBytes = 1024 * 1024;
    private const int FirstBytes = 1024;
    private const int GrowthFactor = 4;

    // A small body that inflates without end must not hold the caller's thread.
    private const int MaxInflation = 16;
    private const int InflateChunkBytes = 8192;

    private byte[] _bytes = [];
    private int _length;

    // True once bytes between the head and the tail were let go.
    private bool _hasGap;

    /// <summary>All that was appended, whether or not it is still held.</summary>
    public long TotalBytes { get; private set; }

    /// <summary>The memory held.</summary>
    public int Capacity => _bytes.Length;

    public Body Body
    {
        get
        {
            if (_hasGap)
            {
                return new Body(_bytes.AsMemory(0, HeadBytes), _bytes.AsMemory(HeadBytes.._length), IsOverLimit: true);
            }

            return new Body(_bytes.AsMemory(0, _length), IsOverLimit: TotalBytes > limit);
        }
    }

    // With room for two tails, the tail is moved only once for each tail's worth of bytes.
    private int MaxLength => Math.Max(limit, HeadBytes + (2 * TailBytes));

    // The pool may have given more than was asked for.
    private int Room => Math.Min(_bytes.Length, MaxLength) - _length;

    public void Append(ReadOnlySpan<byte> bytes)
    {
        TotalBytes += bytes.Length;
        while (bytes.Length > Room)
        {
            var fitting = bytes[..Room];
            Write(fitting);
            bytes = bytes[fitting.Length..];
            MakeRoom(bytes.Length);
        }

        Write(bytes);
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
        if (contentEncoding is null)
        {
            return this;
        }

        // The header lists the codings in the order in which they were applied.
        var decoded = this;
        foreach (var coding in contentEncoding.Split(',', StringSplitOptions.TrimEntries).Reverse())
        {
            decoded = decoded.Inflate(coding.ToLowerInvariant());
        }

        return decoded;
    }

    public void Release()
    {
        var bytes = _bytes;
        _bytes = [];
        _length = 0;
        _hasGap = false;
        ArrayPool<byte>.Shared.Return(bytes);
    }

    private void Write(ReadOnlySpan<byte> bytes)
    {
        bytes.CopyTo(_bytes.AsSpan(_length));
        _length += bytes.Length;
    }

    private void MakeRoom(int wanted)
    {
        if (_length == MaxLength)
        {
            DropMiddle();
        }
        else
        {
            Grow(wanted);
        }
    }

    private void DropMiddle()
    {
        _bytes.AsSpan(_length - TailBytes, TailBytes).CopyTo(_bytes.AsSpan(HeadBytes));
        _length = HeadBytes + TailBytes;
        _hasGap = true;
    }

    private void Grow(int wanted)
    {
        // A server's Content-Length is a hint, not a reason to take megabytes before they arrive.
        var hinted = Math.Min(expectedLength ?? FirstBytes, TailBytes);
        var needed = Math.Max((long)_length + wanted, (long)_length * GrowthFactor);
        var size = (int)Math.Min(Math.Max(needed, hinted), MaxLength);

        var larger = ArrayPool<byte>.Shared.Rent(size);
        _bytes.AsSpan(0, _length).CopyTo(larger);
        ArrayPool<byte>.Shared.Return(_bytes);
        _bytes = larger;
    }

    private BodyBuffer Inflate(string coding)
    {
        using var inflater = OpenInflater(coding);
        if (inflater is null)
        {
            return this;
        }

        var inflated = new BodyBuffer(limit);
        var maxInflatedBytes = (long)MaxInflation * MaxLength;
        Span<byte> chunk = stackalloc byte[InflateChunkBytes];
        try
        {
            while (inflated.TotalBytes < maxInflatedBytes)
            {
                var read = inflater.Read(chunk);
                if (read == 0)
                {
                    break;
                }

                inflated.Append(chunk[..read]);
            }
        }
        catch (Exception e) when (e is InvalidDataException or InvalidOperationException or IOException)
        {
            // The app meets the same damage, and reports it.
        }

        // A body that was over the limit stays so, however little of it could be inflated.
        inflated.TotalBytes = Math.Max(inflated.TotalBytes, TotalBytes);
        Release();
        return inflated;
    }

    /// <summary>Null for a coding that is not known.</summary>
    private Stream? OpenInflater(string coding)
    {
        // What follows a gap cannot be inflated.
        var source = new MemoryStream(_bytes, 0, _hasGap ? HeadBytes : _length, writable: false);
        return coding switch
        {
            "gzip" or "x-gzip" => new GZipStream(source, CompressionMode.Decompress),
            "br" => new BrotliStream(source, CompressionMode.Decompress),

            // "deflate" means zlib, but some servers send it without the zlib header.
            "deflate" when HasZlibHeader() => new ZLibStream(source, CompressionMode.Decompress),
            "deflate" => new DeflateStream(source, CompressionMode.Decompress),
            _ => null,
        };
    }

    // RFC 1950, section 2.2.
    private bool HasZlibHeader()
    {
        if (_length < 2)
        {
            return false;
        }

        var namesDeflate = (_bytes[0] & 0x0F) == 8;
        var passesCheck = ((_bytes[0] << 8) | _bytes[1]) % 31 == 0;
        return namesDeflate && passesCheck;
    }
}
