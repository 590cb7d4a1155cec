using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Tests.Json;

public sealed class LenientJsonTests
{
    [Theory]
    [InlineData("{}")]
    [InlineData("[1]")]
    [InlineData("""{"a":null}""")]
    public void A_member_that_is_not_there_is_absent(string json) =>
        Assert.Null(JsonElement.Parse(json).Member("a").Get("b"u8).AsJson());

    [Fact]
    public void The_first_spelling_with_a_value_wins() =>
        Assert.Equal("2", JsonElement.Parse("""{"a":null,"b":2}""").Get("a"u8, "b"u8).AsJson());

    [Fact]
    public void A_value_of_the_wrong_kind_is_absent()
    {
        var value = JsonElement.Parse("true");

        Assert.Empty(value.Items());
        Assert.Empty(value.Members());
        Assert.Null(value.AsString());
        Assert.Null(value.AsInteger());
        Assert.Null(value.AsDouble());
        Assert.Null(value.AsDecimal());
        Assert.False(value.Is("ru"u8));
    }

    [Theory]
    [InlineData("12", 12L)]
    [InlineData("12.0", 12L)]
    [InlineData("\"12\"", 12L)]
    [InlineData("12.5", null)]
    [InlineData("1e15", null)]
    [InlineData("\"-12\"", null)]
    public void A_whole_number_is_read_however_it_is_written(string json, long? expected) =>
        Assert.Equal(expected, JsonElement.Parse(json).AsInteger());

    [Theory]
    [InlineData("0.5", 0.5)]
    [InlineData("1e999", null)]
    public void Only_a_finite_number_is_a_double(string json, double? expected) =>
        Assert.Equal(expected, JsonElement.Parse(json).AsDouble());

    [Fact]
    public void An_empty_string_is_no_name() => Assert.Null(JsonElement.Parse("\"\"").AsName());

    [Fact]
    public void Every_escape_is_decoded() =>
        Assert.Equal(
            "é\n\r\t\b\f\"\\/é end",
            JsonElement
                .Parse(
                    """
                    "é\n\r\t\b\f\"\\\/\u00e9 end"
                    """
                )
                .AsString()
        );

    [Fact]
    public void Half_a_surrogate_pair_is_kept() => Assert.Equal("a\ud83d", JsonElement.Parse("\"a\\ud83d\"").AsString());
}
