using System.Buffers.Binary;
using System.IO.Hashing;

namespace Stakeout.Delivery.Spooling;

/// <summary>
/// One spool file, locked by the process that writes or drains it. docs/delivery.md gives the format: a signature with
/// the version, then frames, each with a checksummed header and payload.
/// </summary>
internal sealed class SpoolSegment(FileStream file) : IDisposable
{
    public const string Extension = ".spool";

    private const int HeaderBytes = 28;
    private const byte Waiting = (byte)'W';
    private const byte Settled = (byte)'S';

    private readonly string _path = file.Name;
    private int _unsettledFrames;

    public long Length { get; private set; }

    public bool IsSettled => _unsettledFrames == 0;

    private static ReadOnlySpan<byte> Signature => "STAKEOUT-SPOOL-1"u8;

    private static ReadOnlySpan<byte> FrameMark => "FRM"u8;

    public SpoolFrame Append(ReadOnlySpan<byte> payload, int count, long memoryBytes)
    {
        var start = Length == 0 ? Signature.Length : 0;
        var bytes = new byte[start + HeaderBytes + payload.Length];
        Signature[..start].CopyTo(bytes);
        var header = bytes.AsSpan(start, HeaderBytes);
        FrameMark.CopyTo(header);
        header[3] = Waiting;
        BinaryPrimitives.WriteInt32LittleEndian(header[4..], payload.Length);
        BinaryPrimitives.WriteInt32LittleEndian(header[8..], count);
        BinaryPrimitives.WriteInt64LittleEndian(header[12..], memoryBytes);
        BinaryPrimitives.WriteUInt32LittleEndian(header[20..], Crc32.HashToUInt32(payload));
        BinaryPrimitives.WriteUInt32LittleEndian(header[24..], Crc32.HashToUInt32(header[4..24]));
        payload.CopyTo(bytes.AsSpan(start + HeaderBytes));

        // After a failed write the next one starts at the same place.
        RandomAccess.Write(file.SafeFileHandle, bytes, Length);
        var frame = new SpoolFrame(this, Length + start, payload.Length, count, memoryBytes);
        (Length, _unsettledFrames) = (Length + bytes.Length, _unsettledFrames + 1);
        return frame;
    }

    /// <summary>Finds the waiting frames of another process's file, passing over damage. Returns null for a newer format.</summary>
    public List<SpoolFrame>? Scan(out int lostRecords, out bool isDamaged)
    {
        var bytes = new byte[Length = file.Length];
        file.ReadExactly(bytes);
        (lostRecords, isDamaged) = (0, false);
        if (
            bytes.Length >= Signature.Length
            && bytes.AsSpan().StartsWith(Signature[..^1])
            && bytes[Signature.Length - 1] is > (byte)'1' and <= (byte)'9'
        )
        {
            return null;
        }

        List<SpoolFrame> frames = [];
        for (var at = Signature.Length; at < bytes.Length; )
        {
            var rest = bytes.AsSpan(at);
            if (!HasHeader(rest))
            {
                isDamaged = true;
                at += rest[1..].IndexOf(FrameMark) is >= 0 and var next ? next + 1 : rest.Length;
                continue;
            }

            var frame = new SpoolFrame(
                this,
                at,
                BinaryPrimitives.ReadInt32LittleEndian(rest[4..]),
                BinaryPrimitives.ReadInt32LittleEndian(rest[8..]),
                BinaryPrimitives.ReadInt64LittleEndian(rest[12..])
            );
            var isWhole = HasPayload(rest, frame);
            if (rest[3] != Settled && isWhole)
            {
                frames.Add(frame);
            }
            else if (rest[3] != Settled)
            {
                (lostRecords, isDamaged) = (lostRecords + frame.Count, true);
            }

            at += HeaderBytes + (int)Math.Min(frame.PayloadBytes, rest.Length);
        }

        _unsettledFrames = frames.Count;
        return frames;
    }

    /// <exception cref="InvalidDataException">The frame is damaged.</exception>
    public ArraySegment<byte> Read(SpoolFrame frame)
    {
        var bytes = new byte[HeaderBytes + frame.PayloadBytes];
        var read = RandomAccess.Read(file.SafeFileHandle, bytes, frame.Offset);
        return HasPayload(bytes.AsSpan(0, read), frame)
            ? new(bytes, HeaderBytes, frame.PayloadBytes)
            : throw new InvalidDataException($"A checksum in {_path} is wrong.");
    }

    /// <summary>Marks a frame in place, so that the next process does not send it again.</summary>
    public void Settle(SpoolFrame frame)
    {
        _unsettledFrames--;
        RandomAccess.Write(file.SafeFileHandle, [Settled], frame.Offset + 3);
    }

    /// <summary>Emptied while still locked, since another process may open it just before it is removed.</summary>
    public void Delete()
    {
        using (file)
        {
            file.SetLength(0);
        }

        File.Delete(_path);
    }

    public void Dispose() => file.Dispose();

    private static bool HasHeader(ReadOnlySpan<byte> bytes) =>
        bytes.Length >= HeaderBytes
        && bytes.StartsWith(FrameMark)
        && BinaryPrimitives.ReadUInt32LittleEndian(bytes[24..]) == Crc32.HashToUInt32(bytes[4..24])
        && BinaryPrimitives.ReadInt32LittleEndian(bytes[4..]) >= 0;

    private static bool HasPayload(ReadOnlySpan<byte> bytes, SpoolFrame frame) =>
        bytes.Length - HeaderBytes >= frame.PayloadBytes
        && BinaryPrimitives.ReadUInt32LittleEndian(bytes[20..])
            == Crc32.HashToUInt32(bytes.Slice(HeaderBytes, frame.PayloadBytes));
}
