using System.Buffers.Binary;
using System.IO.Hashing;
using System.Text;

namespace Stakeout.Providers.Framing;

/// <summary>Amazon's binary event stream: a prelude of two lengths and a checksum, headers, a payload, a checksum.</summary>
internal static class AwsEventStream
{
    private const int PreludeBytes = 12;
    private const int ChecksumBytes = 4;
    private const byte StringHeader = 7;

    // The size of a header's value by its type; -1 where a length precedes the value.
    private static ReadOnlySpan<sbyte> ValueSizes => [0, 0, 1, 2, 4, 8, -1, -1, 8, 16];

    public static bool StartsWithFrame(ReadOnlySpan<byte> bytes) =>
        bytes.Length >= PreludeBytes
        && bytes[0] <= 1
        && Crc32.HashToUInt32(bytes[..8]) == BinaryPrimitives.ReadUInt32BigEndian(bytes[8..]);

    /// <summary>Finds whole frames, passing over bytes that are none, as at the start of a body's tail.</summary>
    public static List<(ReadOnlyMemory<byte> Headers, ReadOnlyMemory<byte> Payload)> Frames(ReadOnlyMemory<byte> bytes)
    {
        List<(ReadOnlyMemory<byte>, ReadOnlyMemory<byte>)> frames = [];
        while (bytes.Length >= PreludeBytes)
        {
            var total = BinaryPrimitives.ReadInt32BigEndian(bytes.Span);
            var headers = BinaryPrimitives.ReadInt32BigEndian(bytes.Span[4..]);
            var isFrame =
                total >= PreludeBytes + ChecksumBytes
                && total <= bytes.Length
                && headers >= 0
                && headers <= total - PreludeBytes - ChecksumBytes
                && StartsWithFrame(bytes.Span);
            if (isFrame)
            {
                frames.Add((bytes.Slice(PreludeBytes, headers), bytes[(PreludeBytes + headers)..(total - ChecksumBytes)]));
            }

            bytes = bytes[(isFrame ? total : 1)..];
        }

        return frames;
    }

    public static string? Header(ReadOnlySpan<byte> headers, ReadOnlySpan<byte> wanted)
    {
        while (headers.Length > 0 && headers.Length >= headers[0] + 2)
        {
            var name = headers.Slice(1, headers[0]);
            var type = headers[name.Length + 1];
            headers = headers[(name.Length + 2)..];
            if (type >= ValueSizes.Length || (ValueSizes[type] < 0 && headers.Length < 2))
            {
                break;
            }

            var (start, length) =
                ValueSizes[type] < 0 ? (2, BinaryPrimitives.ReadUInt16BigEndian(headers)) : (0, (int)ValueSizes[type]);
            if (start + length > headers.Length)
            {
                break;
            }

            if (type == StringHeader && name.SequenceEqual(wanted))
            {
                return Encoding.UTF8.GetString(headers.Slice(start, length));
            }

            headers = headers[(start + length)..];
        }

        return null;
    }
}
