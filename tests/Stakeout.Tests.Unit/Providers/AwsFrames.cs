using System.Buffers.Binary;
using System.IO.Hashing;
using System.Text;

namespace Stakeout.Tests.Providers;

/// <summary>Writes Amazon's binary event stream.</summary>
internal static class AwsFrames
{
    private const byte StringType = 7;

    public static byte[] Events(params string[] payloads) =>
        [.. payloads.SelectMany(payload => Frame(Header(":event-type", "chunk"), payload))];

    public static byte[] Header(string name, string value) =>
        [
            (byte)name.Length,
            .. Encoding.UTF8.GetBytes(name),
            StringType,
            0,
            (byte)value.Length,
            .. Encoding.UTF8.GetBytes(value),
        ];

    public static byte[] Frame(byte[] headers, string payload)
    {
        var prelude = new byte[12];
        var checksum = new byte[4];
        byte[] frame = [.. prelude, .. headers, .. Encoding.UTF8.GetBytes(payload), .. checksum];
        BinaryPrimitives.WriteInt32BigEndian(frame, frame.Length);
        BinaryPrimitives.WriteInt32BigEndian(frame.AsSpan(4), headers.Length);
        BinaryPrimitives.WriteUInt32BigEndian(frame.AsSpan(8), Crc32.HashToUInt32(frame.AsSpan(0, 8)));
        BinaryPrimitives.WriteUInt32BigEndian(frame.AsSpan(^4), Crc32.HashToUInt32(frame.AsSpan(..^4)));
        return frame;
    }
}
