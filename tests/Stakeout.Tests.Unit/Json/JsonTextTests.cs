using System.Text;
using Stakeout.Json;

namespace Stakeout.Tests.Json;

public sealed class JsonTextTests
{
    [Fact]
    public void Only_what_JSON_requires_is_escaped() => Assert.Equal("""["é<","\"\n"]""", JsonText.Array(["é<", "\"\n"]));

    [Fact]
    public void A_long_text_is_quoted_and_read_back_whole()
    {
        var text = string.Concat(Enumerable.Repeat("é😀\n\"\u0001x", 50_000));

        Assert.Equal(text, JsonText.Unquote(JsonText.Quote(text)));
    }

    [Theory]
    [InlineData(" [1, {}] ", " [1, {}] ")]
    [InlineData("12", "12")]
    [InlineData("", "\"\"")]
    [InlineData("1 2", "\"1 2\"")]
    [InlineData("[1", "\"[1\"")]
    public void Only_one_whole_value_stands_unquoted(string text, string json) =>
        Assert.Equal(json, JsonText.ValueOrQuoted(text));

    [Fact]
    public void An_object_leaves_out_null_members() => Assert.Equal("""{"a":"1"}""", JsonText.Object(("a", "1"), ("b", null)));

    [Fact]
    public void One_value_can_be_written_in_the_middle_of_another()
    {
        var outer = JsonText.Write("inner", (json, text) =>
        {
            json.WriteStartObject();
            json.WriteRaw("a", JsonText.Quote(text));
            json.WriteRaw("b", null);
            json.WriteEndObject();
        });

        Assert.Equal("""{"a":"inner","b":null}""", outer);
    }

    [Fact]
    public void A_large_value_leaves_nothing_behind_for_the_next()
    {
        JsonText.Quote(new string('a', 300_000));

        Assert.Equal("\"b\"", JsonText.Quote("b"));
    }

    [Theory]
    [InlineData("\"a\\nb\"", "a\nb")]
    [InlineData("[1]", "[1]")]
    [InlineData("\"open", "\"open")]
    public void Only_a_JSON_string_is_unquoted(string json, string expected) => Assert.Equal(expected, JsonText.Unquote(json));

    [Theory]
    [InlineData("{ }", "{ }")]
    [InlineData("{", "\"{\"")]
    public void Only_what_is_not_JSON_is_quoted(string text, string expected) =>
        Assert.Equal(expected, JsonText.ValueOrQuoted(text));

    [Theory]
    [InlineData("[[1]]", false)]
    [InlineData("[[[", true)]
    [InlineData("[[{}]]", true)]
    [InlineData("[x[[[", false)]
    public void Deep_JSON_is_told_from_broken_JSON(string json, bool isDeeper) =>
        Assert.Equal(isDeeper, JsonText.IsDeeperThan(Encoding.UTF8.GetBytes(json), maxDepth: 2));
}
