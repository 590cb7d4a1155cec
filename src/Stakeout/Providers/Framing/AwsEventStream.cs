using System.Buffers.Binary;
using System.IO.Hashing;
using System.Text;

namespace Stakeout.Providers.Framing;

/// <summary>
/// Amazon's binary event stream. A frame is a prelude, headers, a payload and a checksum. The prelude is three big-endian
/// numbers: the frame's length, the headers' length, and a checksum of those two.
/// </summary>
internal static class AwsEventStream
{
    private const int HeadersLengthOffset = 4;
    private const int PreludeChecksumOffset = 8;
    private const int PreludeBytes = 12;
    private const int ChecksumBytes = 4;

    // No frame is much longer than 16 MB, so text is told from a frame by its first byte.
    private const byte MaxFirstByte = 1;

    private const byte StringType = 7;
    private const sbyte LengthPrefixed = -1;

    // The size of a header's value, by the number of its type.
    private static ReadOnlySpan<sbyte> ValueSizes => [0, 0, 1, 2, 4, 8, LengthPrefixed, LengthPrefixed, 8, 16];

    public static bool StartsWithFrame(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length < PreludeBytes || bytes[0] > MaxFirstByte)
        {
            return false;
        }

        var checksum = BinaryPrimitives.ReadUInt32BigEndian(bytes[PreludeChecksumOffset..]);
        return checksum == Crc32.HashToUInt32(bytes[..PreludeChecksumOffset]);
    }

    /// <summary>Finds whole frames, passing over bytes that are none, as at the start of a body's tail.</summary>
    public static List<(ReadOnlyMemory<byte> Headers, ReadOnlyMemory<byte> Payload)> Frames(ReadOnlyMemory<byte> bytes)
    {
        List<(ReadOnlyMemory<byte> Headers, ReadOnlyMemory<byte> Payload)> frames = [];
        while (bytes.Length >= PreludeBytes)
        {
            var frameLength = BinaryPrimitives.ReadInt32BigEndian(bytes.Span);
            var headersLength = BinaryPrimitives.ReadInt32BigEndian(bytes.Span[HeadersLengthOffset..]);
            var frameFits = frameLength >= PreludeBytes + ChecksumBytes && frameLength <= bytes.Length;
            var headersFit = headersLength >= 0 && headersLength <= frameLength - PreludeBytes - ChecksumBytes;
            if (!frameFits || !headersFit || !StartsWithFrame(bytes.Span))
            {
                bytes = bytes[1..];
                continue;
            }

            var inside = bytes[PreludeBytes..(frameLength - ChecksumBytes)];
            frames.Add((Headers: inside[..headersLength], Payload: inside[headersLength..]));
            bytes = bytes[frameLength..];
        }

        return frames;
    }

    /// <summary>The value of a header that is a string. Null when there is none, or the headers are broken before it.</summary>
    public static string? Header(ReadOnlySpan<byte> headers, ReadOnlySpan<byte> wanted)
    {
        // A header is a byte for its name's length, the name, a byte for its type, and the value.
        while (!headers.IsEmpty)
        {
            var typeOffset = 1 + headers[0];
            if (typeOffset >= headers.Length)
            {
                return null;
            }

            var name = headers[1..typeOffset];
            var type = headers[typeOffset];
            headers = headers[(typeOffset + 1)..];
            if (!TryTakeValue(ref headers, type, out var value))
            {
                return null;
            }

            if (type == StringType && name.SequenceEqual(wanted))
            {
                return Encoding.UTF8.GetString(value);
            }
        }

        return null;
    }

    private static bool TryTakeValue(scoped ref ReadOnlySpan<byte> bytes, byte type, out ReadOnlySpan<byte> value)
    {
        value = [];
        if (type >= ValueSizes.Length)
        {
            return false;
        }

        int length = ValueSizes[type];
        if (length == LengthPrefixed)
        {
            if (!BinaryPrimitives.TryReadUInt16BigEndian(bytes, out var prefix))
            {
                return false;
            }

            length = prefix;
            bytes = bytes[sizeof(ushort)..];
        }

        if (length > bytes.Length)
        {
            return false;
        }

        value = bytes[..length];
        bytes = bytes[length..];
        return true;
    }
}
