using System.IO.Compression;
using System.Text;
using Stakeout.Analysis.Files;

namespace Stakeout.Tests.Analysis.Files;

public sealed class TextInputTests
{
    private const int Samples = 30;

    // Of every length in UTF-8 and UTF-16.
    private static readonly string[] Characters = ["a", "\r\n", "é", "漢", "😀"];

    private readonly Random _random = new(Seed: 16);

    [Theory]
    [InlineData("utf-8", false)]
    [InlineData("utf-8", true)]
    [InlineData("utf-16LE", false)]
    [InlineData("utf-16LE", true)]
    [InlineData("utf-16BE", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-32LE", true)]
    public async Task Any_text_becomes_UTF8_whether_or_not_it_is_zipped(string encoding, bool hasMark)
    {
        for (var sample = 0; sample < Samples; sample++)
        {
            var text = "{" + string.Concat(_random.GetItems(Characters, _random.Next(20)));
            var saved = Encoding.GetEncoding(encoding).GetBytes(hasMark ? "\uFEFF" + text : text);
            var file = new TrickleStream(sample % 2 == 0 ? saved : Gzip(saved), bytesPerRead: _random.Next(1, 10));

            using var utf8 = await TextInput.OpenAsync(file, default);
            using var read = new MemoryStream();
            await utf8.CopyToAsync(read);

            Assert.Equal(Encoding.UTF8.GetBytes(text), read.ToArray());
        }
    }

    [Fact]
    public void An_empty_file_is_empty_text()
    {
        using var file = new TempText("");

        Assert.Empty(TextInput.ReadAll(file.Path));
    }

    [Fact]
    public void The_limit_holds_for_what_a_file_unzips_to()
    {
        using var file = new TempText(Gzip(Encoding.UTF8.GetBytes(new string(' ', (1024 * 1024) + 1))));

        var error = Assert.Throws<InputException>(() => TextInput.ReadAll(file.Path, maxMegabytes: 1));

        Assert.Contains("It is larger than 1 MB", error.Message);
    }

    [Theory]
    [InlineData("1F8B0800000000000003FFFFFFFF", "Its gzip data is damaged or cut short.")]
    [InlineData("FFFE7B0000D86100", "Its UTF-16 text is damaged or cut short.")]
    public void Damage_is_explained(string hex, string expected)
    {
        using var file = new TempText(Convert.FromHexString(hex));

        Assert.StartsWith(
            $"{file.Path}: {expected}",
            Assert.Throws<InputException>(() => TextInput.ReadAll(file.Path)).Message
        );
    }

    [Fact]
    public void A_missing_file_is_no_fault_of_the_input()
    {
        using var folder = new TempFolder();

        Assert.Throws<FileNotFoundException>(() => TextInput.ReadAll(folder.File("gone.json")));
    }

    private static byte[] Gzip(byte[] bytes)
    {
        using var zipped = new MemoryStream();
        using (var gzip = new GZipStream(zipped, CompressionLevel.Fastest))
        {
            gzip.Write(bytes);
        }

        return zipped.ToArray();
    }
}
