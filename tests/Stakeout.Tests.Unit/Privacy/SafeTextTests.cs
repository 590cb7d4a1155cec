using Stakeout.Privacy;

namespace Stakeout.Tests.Privacy;

public sealed class SafeTextTests
{
    [Fact]
    public void NUL_is_replaced() => Assert.Equal("a\uFFFDb", SafeText.Clean("a\0b"));

    [Fact]
    public void Only_half_pairs_are_replaced() => Assert.Equal("\uFFFD😀a😀\uFFFD", SafeText.Clean("\uDE00😀a😀\uD83D"));

    [Theory]
    [InlineData("abc", 3, "abc")]
    [InlineData("abcd", 3, "abc…[cut 1 chars]")]
    [InlineData("abcd", 0, "…[cut 4 chars]")]
    [InlineData("a😀b", 2, "a…[cut 3 chars]")]
    [InlineData("a😀b", 3, "a😀…[cut 1 chars]")]
    public void A_cut_falls_between_whole_characters(string text, int maxChars, string expected) =>
        Assert.Equal(expected, SafeText.Cut(text, maxChars));

    [Theory]
    [InlineData("abcd", 3)]
    [InlineData("abcd", 0)]
    [InlineData("a😀b", 2)]
    public void Cutting_again_changes_nothing(string text, int maxChars)
    {
        var cut = SafeText.Cut(text, maxChars);

        Assert.Same(cut, SafeText.Cut(cut, maxChars));
    }

    [Theory]
    [InlineData("abcd…[cut 1 chars]", "abc…[cut 15 chars]")]
    [InlineData("abc…[cut 1 chars]d", "abc…[cut 15 chars]")]
    [InlineData("abc…[cut 4111111111111111 chars]", "abc…[cut 29 chars]")]
    public void A_false_mark_carries_nothing_past_the_limit(string text, string expected) =>
        Assert.Equal(expected, SafeText.Cut(text, 3));

    [Theory]
    [InlineData(null, null)]
    [InlineData("", null)]
    [InlineData("ann@example.com", "ann@example.com")]
    public void A_harmless_id_stays(string? id, string? expected) => Assert.Equal(expected, SafeText.Identifier(id));

    [Fact]
    public void An_id_of_512_characters_stays() =>
        Assert.Equal(new string('a', 512), SafeText.Identifier(new string('a', 512)));

    [Fact]
    public void A_longer_id_becomes_its_start_with_a_hash()
    {
        var id = new string('a', 513);

        Assert.Equal($"{id[..472]} #{Digest.Hex(id, 16)}", SafeText.Identifier(id));
    }

    [Theory]
    [InlineData("a:b token=abc rest", "a_b token_")]
    [InlineData("eyJ" + "hbGciO.ab.c rest", "")]
    [InlineData("a\0b", "a\uFFFDb")]
    public void An_id_that_had_to_change_keeps_its_harmless_start(string id, string start) =>
        Assert.Equal($"{start} #{Digest.Hex(id, 16)}", SafeText.Identifier(id));

    [Fact]
    public void A_stored_id_is_stored_as_itself()
    {
        var stored = SafeText.Identifier("token: abc123");

        Assert.Equal(stored, SafeText.Identifier(stored));
    }
}
