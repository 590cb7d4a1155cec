using CsCheck;
using Stakeout.Storage.Words;

namespace Stakeout.Tests.Storage.Words;

public sealed class WordSearchTests
{
    private const string Seed = "0N0XIzNsQ0O2";

    private static readonly Gen<string> Texts = Gen.OneOf(
        Gen.String,
        Gen.String[Gen.Char["aB3 \"'-_\\é注文ｱ:*“”\ud83d\ude00İς"], 0, 200]
    );

    [Theory]
    [InlineData("Where's  ORDER_4711?", "where s order 4711")]
    [InlineData("ＡＢＣ１２３", "abc123")]
    [InlineData("注文123を", "注 文 123 を")]
    [InlineData("İstanbul ΟΔΌΣ", "istanbul οδόσ")]
    [InlineData("नमस्ते दुनिया", "नमस्ते दुनिया")]
    [InlineData("CAFE\u0301 tie\u0302\u0301ng", "café tiếng")]
    [InlineData("ｶﾞｽか\u3099", "ガ ス が")]
    [InlineData("Groß Liefe\u00adrung", "gross lieferung")]
    [InlineData("مَرْحَبًا", "مرحبا")]
    [InlineData("ok\u2764\ufe0ffine", "ok fine")]
    public void A_text_is_split_into_words(string text, string words) =>
        Assert.Equal(words.Split(' '), WordSplitter.Split(text));

    [Fact]
    public void Words_have_nothing_that_a_query_language_would_act_on() =>
        Texts.Sample(
            text => Assert.All(WordSplitter.Split(text), word => Assert.Matches(@"^(?:[a-z0-9]|[^\x00-\x7F\s])+$", word)),
            seed: Seed,
            iter: 2000
        );

    [Fact]
    public void A_text_is_found_by_itself_as_a_phrase() =>
        Texts
            .Select(text => "x " + text.Replace('"', ' ').Replace('“', ' ').Replace('”', ' '))
            .Sample(
                text => Assert.True(WordSearch.Parse($"\"{text}\"").IsIn(WordDocument.PartsOf([text]))),
                seed: Seed,
                iter: 2000
            );

    [Theory]
    [InlineData("")]
    [InlineData("?! \"\"")]
    public void A_search_without_a_word_is_refused(string search) =>
        Assert.Contains("letter or a digit", Assert.Throws<ArgumentException>(() => new RunQuery { Search = search }).Message);

    [Fact]
    public void A_search_with_too_many_words_is_refused()
    {
        var search = string.Join(' ', Enumerable.Range(0, 33));

        Assert.Contains("in quotes", Assert.Throws<ArgumentException>(() => new RunQuery { Search = search }).Message);
    }
}
