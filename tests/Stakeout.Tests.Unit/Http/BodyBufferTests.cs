using System.IO.Compression;
using Stakeout.Http;

namespace Stakeout.Tests.Http;

public sealed class BodyBufferTests
{
    private const int Megabyte = 1024 * 1024;

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void A_body_within_the_limit_is_kept_whole_however_it_is_split(int seed)
    {
        var bytes = RandomBytes(300_000, seed);

        var body = Filled(bytes, limit: Megabyte, seed).Body;

        Assert.False(body.IsOverLimit);
        Assert.True(body.Head.Span.SequenceEqual(bytes));
    }

    [Fact]
    public void A_body_far_past_the_limit_keeps_both_its_ends()
    {
        var bytes = RandomBytes(7 * Megabyte, seed: 1);

        var body = Filled(bytes, limit: 1000, seed: 1).Body;

        Assert.True(body.IsOverLimit);
        Assert.Equal(64 * 1024, body.Head.Length);
        Assert.InRange(body.Tail.Length, Megabyte, 2 * Megabyte);
        Assert.True(bytes.AsSpan().StartsWith(body.Head.Span));
        Assert.True(bytes.AsSpan().EndsWith(body.Tail.Span));
    }

    [Theory]
    [InlineData("gzip", "gzip")]
    [InlineData("X-GZIP", "gzip")]
    [InlineData("br", "br")]
    [InlineData("deflate", "zlib")]
    [InlineData("deflate", "raw")]
    [InlineData("gzip, br", "gzip br")]
    [InlineData("identity", "")]
    public void A_content_encoding_is_undone(string header, string packers)
    {
        var bytes = RandomBytes(20_000, seed: 1);
        var packed = packers.Split(' ', StringSplitOptions.RemoveEmptyEntries).Aggregate(bytes, Pack);

        var decoded = Filled(packed, Megabyte, seed: 1).Decode(header);

        Assert.Equal(bytes, decoded.Body.Head.ToArray());
    }

    [Fact]
    public void A_compressed_body_that_was_cut_gives_its_start()
    {
        var bytes = RandomBytes(100_000, seed: 1);

        var decoded = Filled(Pack(bytes, "gzip").AsSpan(..50_000), Megabyte, seed: 1).Decode("gzip").Body.Head;

        Assert.InRange(decoded.Length, 1, 50_000);
        Assert.True(bytes.AsSpan().StartsWith(decoded.Span));
    }

    private static byte[] RandomBytes(int length, int seed)
    {
        var bytes = new byte[length];
        new Random(seed).NextBytes(bytes);
        return bytes;
    }

    private static BodyBuffer Filled(ReadOnlySpan<byte> bytes, int limit, int seed)
    {
        var random = new Random(seed);
        var buffer = new BodyBuffer(limit);
        while (!bytes.IsEmpty)
        {
            var length = Math.Min(bytes.Length, random.Next(50_000));
            buffer.Append(bytes[..length]);
            bytes = bytes[length..];
        }

        return buffer;
    }

    private static byte[] Pack(byte[] bytes, string packer)
    {
        var packed = new MemoryStream();
        Stream stream = packer switch
        {
            "gzip" => new GZipStream(packed, CompressionLevel.Fastest),
            "br" => new BrotliStream(packed, CompressionLevel.Fastest),
            "zlib" => new ZLibStream(packed, CompressionLevel.Fastest),
            _ => new DeflateStream(packed, CompressionLevel.Fastest),
        };
        using (stream)
        {
            stream.Write(bytes);
        }

        return packed.ToArray();
    }
}
