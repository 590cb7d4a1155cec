using Stakeout.Analysis.Diff;

namespace Stakeout.Tests.Analysis.Diff;

public sealed class JsonChangesTests
{
    [Theory]
    [InlineData("""{"a":1}""", "{}", "$.a: 1 became nothing")]
    [InlineData("""{"a b":null}""", """{"a b":true}""", """$["a b"]: null became true""")]
    [InlineData("[1,2,3]", "[1,9,2,3]", "$[1]: nothing became 9")]
    [InlineData("\"a red lamp\"", "\"a blue lamp\"", "$: a [-red -]{+blue +}lamp")]
    public void A_change_reads_as_one_line(string a, string b, string expected) =>
        Assert.Equal(expected, Assert.Single(JsonChanges.Between(a, b)).ToString());

    [Fact]
    public void Of_a_long_unchanged_stretch_only_the_words_beside_the_change_are_kept()
    {
        var filler = string.Concat(Enumerable.Repeat("word ", 200));

        var words = WordDiff.Between($"{filler}red {filler}", $"{filler}blue {filler}");

        Assert.Equal($"…{filler[..40]}", words[0].Text);
        Assert.Equal($"{filler[..40]}…", words[^1].Text);
    }
}
