using System.Text.Json.Nodes;
using Stakeout.Servers.Querying;

namespace Stakeout.Tests.Servers.Querying;

public sealed class BoundedAnswerTests
{
    [Fact]
    public void A_small_result_is_compact_JSON_without_its_nulls()
    {
        var result = new
        {
            RunId = "a",
            Error = (string)null,
            Steps = new[] { 1, 2 },
        };

        Assert.Equal("""{"run_id":"a","steps":[1,2]}""", BoundedAnswer.Of(result));
    }

    [Fact]
    public void A_result_that_just_fits_is_whole()
    {
        const int Quotes = 2;
        var text = new string('x', BoundedAnswer.MaxChars - Quotes);

        Assert.Equal($"\"{text}\"", BoundedAnswer.Of(text));
    }

    [Theory]
    [InlineData("a word ")]
    [InlineData("\"")]
    [InlineData("\u0001")]
    public void A_long_text_is_cut_to_fit_however_it_is_escaped(string part)
    {
        var answer = BoundedAnswer.Of(new { Text = string.Concat(Enumerable.Repeat(part, BoundedAnswer.MaxChars)) });

        Assert.InRange(answer.Length, 1, BoundedAnswer.MaxChars);
        Assert.Contains("[cut", (string)JsonNode.Parse(answer)["text"]);
    }

    [Fact]
    public void A_long_list_is_cut_to_fit_from_its_end()
    {
        var answer = BoundedAnswer.Of(Enumerable.Range(0, 10_000).ToArray());

        Assert.InRange(answer.Length, 1, BoundedAnswer.MaxChars);
        Assert.Equal(0, (int)JsonNode.Parse(answer)[0]);
    }
}
