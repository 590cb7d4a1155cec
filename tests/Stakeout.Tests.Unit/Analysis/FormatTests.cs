using Stakeout.Analysis;

namespace Stakeout.Tests.Analysis;

public sealed class FormatTests
{
    [Theory]
    [InlineData(null, "-")]
    [InlineData(9999L, "9,999")]
    [InlineData(999_949L, "999.9k")]
    [InlineData(999_950L, "1M")]
    [InlineData(2_500_000_000L, "2.5B")]
    public void A_compact_count_has_at_most_six_characters(long? count, string expected) =>
        Assert.Equal(expected, Format.Compact(count));

    [Theory]
    [InlineData(null, "-")]
    [InlineData(9.94, "9.9ms")]
    [InlineData(999.4, "999ms")]
    [InlineData(999.5, "1.0s")]
    [InlineData(59_950.0, "1.0m")]
    [InlineData(5_400_000.0, "1.5h")]
    public void A_duration_takes_the_next_unit_where_it_would_round_to_it(double? milliseconds, string expected) =>
        Assert.Equal(expected, Format.Duration(milliseconds));

    [Theory]
    [InlineData(null, "-")]
    [InlineData(0.0, "$0")]
    [InlineData(0.0000009, "<$0.000001")]
    [InlineData(0.0099, "$0.009900")]
    [InlineData(0.01, "$0.0100")]
    [InlineData(1234.5, "$1,234.50")]
    public void A_smaller_cost_has_more_decimals(double? usd, string expected) =>
        Assert.Equal(expected, Format.Cost((decimal?)usd));

    [Fact]
    public void A_sum_without_its_unpriced_calls_ends_in_a_plus() =>
        Assert.Equal("$0.002000+", Format.Cost(Shop.Refund.Tree.Run.Totals));

    [Theory]
    [InlineData(null, "-")]
    [InlineData(0.012, "1.2%")]
    [InlineData(0.123, "12%")]
    public void Only_a_small_share_has_a_decimal(double? share, string expected) =>
        Assert.Equal(expected, Format.Percent(share));

    [Theory]
    [InlineData("a \n b", "a b")]
    [InlineData("abcde", "abcde")]
    [InlineData("abcdef", "abcd…")]
    public void An_excerpt_is_one_line_within_its_length(string text, string expected) =>
        Assert.Equal(expected, Format.Excerpt(text, maxChars: 5));

    [Theory]
    [InlineData("a\tb\r\nc", "a\tb\nc")]
    [InlineData("\u001b[31m", @"\u001b[31m")]
    [InlineData("\u202Eevil\u2069", @"\u202eevil\u2069")]
    public void What_a_terminal_would_obey_is_spelled_out(string text, string expected) =>
        Assert.Equal(expected, Format.Visible(text));
}
