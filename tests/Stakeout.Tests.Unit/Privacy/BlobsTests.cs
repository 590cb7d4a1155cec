using System.Security.Cryptography;
using Stakeout.Privacy;

namespace Stakeout.Tests.Privacy;

public sealed class BlobsTests
{
    private static readonly byte[] Data = [.. Enumerable.Range(0, 6144).Select(i => (byte)i)];

    [Fact]
    public void A_placeholder_describes_its_data()
    {
        var part = Blobs.Placeholder("image/png", Data);

        Assert.Equal(PartTypes.BlobPlaceholder, part.Type);
        Assert.Equal($$"""{"mime_type":"image/png","size":6144,"sha256":"{{Sha256(Data)}}"}""", part.Json);
    }

    [Theory]
    [InlineData("+/8=")]
    [InlineData("-_8")]
    public void Either_kind_of_base64_is_measured_as_its_bytes(string base64) =>
        Assert.Equal(Blobs.Placeholder("a/b", [0xFB, 0xFF]), Blobs.FromBase64("a/b", base64));

    [Fact]
    public void What_is_not_base64_is_measured_as_text() =>
        Assert.Equal(Blobs.Placeholder(null, "é!"u8), Blobs.FromBase64(null, "é!"));

    [Theory]
    [InlineData("data:image/png;base64,+/8=", "image/png")]
    [InlineData("DATA:image/png,+/8=", "image/png")]
    [InlineData("data:,+/8=", "")]
    public void A_data_URI_gives_its_media_type(string uri, string mediaType) =>
        Assert.Equal(Blobs.Placeholder(mediaType, [0xFB, 0xFF]), Blobs.FromDataUri(uri));

    [Theory]
    [InlineData("https://example.com/a,b")]
    [InlineData("data:image/png")]
    public void Any_other_text_is_no_data_URI(string uri) => Assert.Null(Blobs.FromDataUri(uri));

    [Fact]
    public void A_data_URI_inside_text_is_collapsed()
    {
        var text = $"see data:text/plain;charset=utf-8;base64,{Convert.ToBase64String(Data[..49])} here";

        Assert.Equal($"see [text/plain, 49 bytes, sha256 {Sha256(Data[..49])}] here", Blobs.Collapse(text));
    }

    [Fact]
    public void Bare_base64_of_8192_characters_is_collapsed() =>
        Assert.Equal($"[base64, 6144 bytes, sha256 {Sha256(Data)}]", Blobs.Collapse(Convert.ToBase64String(Data)));

    [Theory]
    [InlineData("aZ09", 2047)]
    [InlineData("aZ0 ", 2048)]
    [InlineData("aZaZ", 2048)]
    [InlineData("a0a0", 2048)]
    [InlineData("Z0Z0", 2048)]
    [InlineData("data:a/b;base64,QUJD ", 1)]
    public void What_is_short_or_not_base64_stays(string unit, int times)
    {
        var text = string.Concat(Enumerable.Repeat(unit, times));

        Assert.Equal(text, Blobs.Collapse(text));
    }

    private static string Sha256(byte[] data) => Convert.ToHexStringLower(SHA256.HashData(data));
}
