using System.Globalization;
using Stakeout.Pricing;

namespace Stakeout.Tests.Pricing;

public sealed class PriceTableTests
{
    private const string Table = """
        # A comment, with [brackets].

        [openai]
        gpt-a,gpt-b Input=1 CacheRead=0.5 Output=2
        gpt-a-2024-05-13 Input=3
        gpt-oss Input=4
        gpt-tiers Input=1 Output=2 above 100 Input=3 above 200 Input=5 Output=6
        gpt-periods Input=1 ; from 2026-03-01 Input=2 ; during 00:30-16:30 Input=3

        [azure]
        gpt-b Input=5

        [aws]
        global.openai.gpt-a Input=6
        openai.gpt-a Input=7
        """;

    [Fact]
    public void A_line_gives_its_rates() =>
        Assert.Equal(
            new ModelPrice
            {
                Input = 1,
                CacheRead = 0.5m,
                Output = 2,
            },
            Find("openai", "gpt-a")
        );

    [Fact]
    public void A_line_prices_each_of_its_names() => Assert.Equal(Find("openai", "gpt-a"), Find("openai", "gpt-b"));

    [Fact]
    public void Each_tier_leads_to_the_next()
    {
        var longest = new ModelPrice { Input = 5, Output = 6 };
        var longer = new ModelPrice
        {
            Input = 3,
            Output = 0,
            LongContextAbove = 200,
            LongContext = longest,
        };
        var expected = new ModelPrice
        {
            Input = 1,
            Output = 2,
            LongContextAbove = 100,
            LongContext = longer,
        };

        Assert.Equal(expected, Find("openai", "gpt-tiers"));
    }

    [Theory]
    [InlineData("2026-02-28T20:00:00Z", 1)]
    [InlineData("2026-03-01T00:29:00Z", 2)]
    [InlineData("2026-03-01T00:30:00Z", 3)]
    [InlineData("2026-03-01T16:29:00Z", 3)]
    [InlineData("2026-03-01T16:30:00Z", 2)]
    public void Later_periods_have_their_days_or_hours(string time, int expected) =>
        Assert.Equal(expected, Find("openai", "gpt-periods", DateTimeOffset.Parse(time, CultureInfo.InvariantCulture)).Input);

    [Theory]
    [InlineData("openai", "gpt-a-2024-05-13", 3)]
    [InlineData("openai", "gpt-a-2024-08-06", 1)]
    [InlineData("aws", "global.openai.gpt-a-v1:0", 6)]
    [InlineData("aws", "eu.openai.gpt-a-v1:0", 7)]
    public void The_most_specific_name_wins(string seller, string model, int expected) =>
        Assert.Equal(expected, Find(seller, model).Input);

    [Fact]
    public void The_sellers_price_comes_before_the_makers() => Assert.Equal(5, Find("azure", "gpt-b").Input);

    [Theory]
    [InlineData("azure", "gpt-a")]
    [InlineData("gateway", "openai/gpt-a-2024-08-06")]
    [InlineData(null, "us.openai.gpt-a")]
    public void A_closed_model_has_its_makers_price_elsewhere(string seller, string model) =>
        Assert.Equal(1, Find(seller, model).Input);

    [Theory]
    [InlineData("gateway")]
    [InlineData(null)]
    public void Open_weights_have_no_price_elsewhere(string seller) => Assert.Null(Find(seller, "gpt-oss"));

    [Fact]
    public void Bedrock_never_has_the_makers_price() => Assert.Null(Find("aws", "openai.gpt-b"));

    private static ModelPrice Find(string seller, string model, DateTimeOffset time = default) =>
        PriceTableReader.Read(new StringReader(Table)).Find(seller, model)?.At(time);
}
