using System.Buffers.Binary;
using System.IO.Hashing;

namespace Stakeout.Delivery.Spooling;

/// <summary>The bytes before each payload in a spool file. docs/delivery.md gives the layout.</summary>
internal readonly record struct FrameHeader(int PayloadBytes, int Count, long MemoryBytes)
{
    public const int Size = 28;

    /// <summary>The place of the one byte that is overwritten, and so lies outside the checksums.</summary>
    public const int StateAt = 3;

    public const byte Settled = (byte)'S';

    private const byte Waiting = (byte)'W';
    private const int PayloadBytesAt = 4;
    private const int CountAt = 8;
    private const int MemoryBytesAt = 12;
    private const int PayloadChecksumAt = 20;
    private const int HeaderChecksumAt = 24;

    /// <summary>Begins every header, so that a reader can find the next one after damage.</summary>
    public static ReadOnlySpan<byte> Mark => "FRM"u8;

    /// <summary>Returns false unless the bytes begin with an undamaged header.</summary>
    public static bool TryRead(ReadOnlySpan<byte> frame, out FrameHeader header)
    {
        header = default;
        if (frame.Length < Size || !frame.StartsWith(Mark))
        {
            return false;
        }

        if (BinaryPrimitives.ReadUInt32LittleEndian(frame[HeaderChecksumAt..]) != HeaderChecksum(frame))
        {
            return false;
        }

        header = new FrameHeader(
            PayloadBytes: BinaryPrimitives.ReadInt32LittleEndian(frame[PayloadBytesAt..]),
            Count: BinaryPrimitives.ReadInt32LittleEndian(frame[CountAt..]),
            MemoryBytes: BinaryPrimitives.ReadInt64LittleEndian(frame[MemoryBytesAt..])
        );
        return header.PayloadBytes >= 0;
    }

    public static bool IsSettled(ReadOnlySpan<byte> frame) => frame[StateAt] == Settled;

    /// <summary>Whether all of the payload follows the header, and matches its checksum.</summary>
    public static bool HasWholePayload(ReadOnlySpan<byte> frame, int payloadBytes)
    {
        if (frame.Length - Size < payloadBytes)
        {
            return false;
        }

        var expected = BinaryPrimitives.ReadUInt32LittleEndian(frame[PayloadChecksumAt..]);
        return Crc32.HashToUInt32(frame.Slice(Size, payloadBytes)) == expected;
    }

    /// <summary>Writes a waiting frame: this header, then the payload.</summary>
    public void WriteFrame(Span<byte> frame, ReadOnlySpan<byte> payload)
    {
        Mark.CopyTo(frame);
        frame[StateAt] = Waiting;
        BinaryPrimitives.WriteInt32LittleEndian(frame[PayloadBytesAt..], PayloadBytes);
        BinaryPrimitives.WriteInt32LittleEndian(frame[CountAt..], Count);
        BinaryPrimitives.WriteInt64LittleEndian(frame[MemoryBytesAt..], MemoryBytes);
        BinaryPrimitives.WriteUInt32LittleEndian(frame[PayloadChecksumAt..], Crc32.HashToUInt32(payload));
        BinaryPrimitives.WriteUInt32LittleEndian(frame[HeaderChecksumAt..], HeaderChecksum(frame));
        payload.CopyTo(frame[Size..]);
    }

    private static uint HeaderChecksum(ReadOnlySpan<byte> frame) => Crc32.HashToUInt32(frame[PayloadBytesAt..HeaderChecksumAt]);
}
