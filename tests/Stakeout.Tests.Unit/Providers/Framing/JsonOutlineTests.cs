using System.Text;
using Stakeout.Providers.Framing;

namespace Stakeout.Tests.Providers.Framing;

public sealed class JsonOutlineTests
{
    // Stands for enough text to make an array long.
    private const string Padding = "PAD";

    [Theory]
    [InlineData("""{"a":["PAD"],"b":[1],"c":[{"d":["PAD"]}]}""", """{"a":[],"b":[1],"c":[]}""")]
    [InlineData("""{"a":["PAD]\"]"],"b":1}""", """{"a":[],"b":1}""")]
    [InlineData("""{"a":["PAD\\"],"b":1}""", """{"a":[],"b":1}""")]
    public void A_long_top_level_array_is_emptied(string json, string expected) => Assert.Equal(expected, Outline(json));

    [Theory]
    [InlineData("""{"a":{"b":["PAD"]}}""")]
    [InlineData("""{"a":"[PAD]"}""")]
    [InlineData("""{"a":["PAD""")]
    [InlineData("{\"a\":[\"PAD\"")]
    [InlineData("")]
    public void Anything_else_is_copied(string json) => Assert.Equal(Padded(json), Outline(json));

    private static string Padded(string json) => json.Replace(Padding, new string('x', 2000), StringComparison.Ordinal);

    private static string Outline(string json)
    {
        var bytes = Encoding.UTF8.GetBytes(Padded(json));
        var outline = new byte[bytes.Length];
        var length = JsonOutline.Write(bytes, outline);
        return Encoding.UTF8.GetString(outline, 0, length);
    }
}
