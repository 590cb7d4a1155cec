using CsCheck;
using Stakeout.Pricing;
using static Stakeout.Tests.Pricing.Money;

namespace Stakeout.Tests.Pricing;

public sealed class CostCalculatorTests
{
    private const long Million = 1_000_000;

    // No two rates are alike, so a cost shows which one was charged.
    private static readonly ModelPrice EveryRate = new()
    {
        Input = 2,
        Output = 3,
        CacheRead = 5,
        CacheWrite = 7,
        CacheWriteOneHour = 11,
        Reasoning = 13,
        InputAudio = 17,
        CacheReadAudio = 19,
        OutputAudio = 23,
        OutputImage = 29,
    };

    private static readonly ModelPrice BaseRates = new() { Input = 2, Output = 3 };

    [Theory]
    [InlineData("Input", 2)]
    [InlineData("Output", 3)]
    [InlineData("CacheRead", 5)]
    [InlineData("CacheWrite", 7)]
    [InlineData("CacheWriteOneHour", 11)]
    [InlineData("Reasoning", 13)]
    [InlineData("InputAudio", 17)]
    [InlineData("CacheReadAudio", 19)]
    [InlineData("OutputAudio", 23)]
    [InlineData("OutputImage", 29)]
    public void A_million_tokens_of_one_kind_cost_its_rate(string kind, int expected) =>
        Assert.Equal(expected, CostCalculator.Cost(EveryRate, MillionTokensOf(kind)));

    [Theory]
    [InlineData("CacheRead", 2)]
    [InlineData("CacheWrite", 2)]
    [InlineData("CacheWriteOneHour", 2)]
    [InlineData("InputAudio", 2)]
    [InlineData("CacheReadAudio", 2)]
    [InlineData("Reasoning", 3)]
    [InlineData("OutputAudio", 3)]
    [InlineData("OutputImage", 3)]
    public void A_kind_without_a_rate_is_charged_as_plain_input_or_output(string kind, int expected) =>
        Assert.Equal(expected, CostCalculator.Cost(BaseRates, MillionTokensOf(kind)));

    [Fact]
    public void The_one_hour_cache_falls_back_on_the_cache_write_rate()
    {
        var price = EveryRate with { CacheWriteOneHour = null };

        Assert.Equal(price.CacheWrite, CostCalculator.Cost(price, MillionTokensOf("CacheWriteOneHour")));
    }

    [Fact]
    public void Cached_audio_falls_back_on_the_cache_read_rate()
    {
        var price = EveryRate with { CacheReadAudio = null };

        Assert.Equal(price.CacheRead, CostCalculator.Cost(price, MillionTokensOf("CacheReadAudio")));
    }

    [Fact]
    public void Cached_audio_falls_back_on_the_audio_rate_when_the_cache_has_none()
    {
        var price = EveryRate with { CacheReadAudio = null, CacheRead = null };

        Assert.Equal(price.InputAudio, CostCalculator.Cost(price, MillionTokensOf("CacheReadAudio")));
    }

    [Fact]
    public void Overlapping_counts_are_charged_share_by_share()
    {
        var usage = new TokenUsage
        {
            InputTokens = 1000,
            CacheReadTokens = 300,
            CacheReadAudioTokens = 40,
            CacheCreationTokens = 200,
            CacheCreationOneHourTokens = 50,
            InputAudioTokens = 100,
            OutputTokens = 500,
            ReasoningTokens = 70,
            OutputAudioTokens = 20,
            OutputImageTokens = 10,
        };
        const decimal Uncached = (440 * 2) + (60 * 17);
        const decimal Read = (260 * 5) + (40 * 19);
        const decimal Written = (150 * 7) + (50 * 11);
        const decimal Output = (400 * 3) + (70 * 13) + (20 * 23) + (10 * 29);

        Assert.Equal((Uncached + Read + Written + Output) / Million, CostCalculator.Cost(EveryRate, usage));
    }

    [Fact]
    public void Web_searches_are_priced_by_the_thousand() =>
        Assert.Equal(0.03m, CostCalculator.Cost(BaseRates with { WebSearches = 10 }, new() { WebSearches = 3 }));

    [Fact]
    public void Web_searches_without_a_rate_are_free() =>
        Assert.Equal(0, CostCalculator.Cost(BaseRates, new() { WebSearches = 3 }));

    [Fact]
    public void A_request_fee_is_added_to_the_tokens() =>
        Assert.Equal(2.005m, CostCalculator.Cost(BaseRates with { Requests = 5 }, MillionTokensOf("Input")));

    [Theory]
    [InlineData(100, 1)]
    [InlineData(101, 2)]
    [InlineData(200, 2)]
    [InlineData(201, 4)]
    public void The_prompts_size_picks_the_tier_for_all_tokens(long promptTokens, int rate)
    {
        var longest = new ModelPrice { Input = 4, Output = 4 };
        var longer = new ModelPrice
        {
            Input = 2,
            Output = 2,
            LongContextAbove = 200,
            LongContext = longest,
        };
        var price = new ModelPrice
        {
            Input = 1,
            Output = 1,
            LongContextAbove = 100,
            LongContext = longer,
        };
        var usage = new TokenUsage { InputTokens = promptTokens, OutputTokens = Million - promptTokens };

        Assert.Equal(rate, CostCalculator.Cost(price, usage));
    }

    [Fact]
    public void A_threshold_without_prices_changes_nothing() =>
        Assert.Equal(2, CostCalculator.Cost(BaseRates with { LongContextAbove = 1 }, MillionTokensOf("Input")));

    [Fact]
    public void Long_context_prices_without_a_threshold_never_apply()
    {
        var price = BaseRates with
        {
            LongContext = new() { Input = 9, Output = 9 },
        };

        Assert.Equal(2, CostCalculator.Cost(price, MillionTokensOf("Input")));
    }

    [Fact]
    public void Whatever_the_counts_every_token_is_charged_exactly_once()
    {
        var price = new ModelPrice { Input = 1, Output = 3 };
        foreach (var usage in ContradictoryUsages())
        {
            decimal perMillion = (usage.InputTokens ?? 0) + (3 * (usage.OutputTokens ?? 0));

            Assert.Equal(perMillion / Million, CostCalculator.Cost(price, usage));
        }
    }

    [Fact]
    public void Whatever_the_counts_a_cost_is_never_negative()
    {
        var price = new ModelPrice
        {
            Input = 9,
            Output = 9,
            CacheRead = 0,
            CacheWrite = 0,
            Reasoning = 0,
        };

        Assert.DoesNotContain(ContradictoryUsages(), usage => CostCalculator.Cost(price, usage) < 0);
    }

    [Theory]
    [InlineData("0.2500000", "0.25")]
    [InlineData("100.00", "100")]
    [InlineData("0.0000000000014", "0.000000000001")]
    [InlineData("0.0000000000016", "0.000000000002")]
    public void A_normalised_cost_has_the_fewest_digits_up_to_twelve_decimals(string cost, string expected) =>
        Assert.Equal(expected, Digits(CostCalculator.Normalize(Dollars(cost).Value)));

    private static TokenUsage MillionTokensOf(string kind) =>
        kind switch
        {
            "Input" => new() { InputTokens = Million },
            "CacheRead" => MillionTokensOf("Input") with { CacheReadTokens = Million },
            "CacheWrite" => MillionTokensOf("Input") with { CacheCreationTokens = Million },
            "CacheWriteOneHour" => MillionTokensOf("CacheWrite") with { CacheCreationOneHourTokens = Million },
            "InputAudio" => MillionTokensOf("Input") with { InputAudioTokens = Million },
            "CacheReadAudio" => MillionTokensOf("InputAudio") with
            {
                CacheReadTokens = Million,
                CacheReadAudioTokens = Million,
            },
            "Output" => new() { OutputTokens = Million },
            "Reasoning" => MillionTokensOf("Output") with { ReasoningTokens = Million },
            "OutputAudio" => MillionTokensOf("Output") with { OutputAudioTokens = Million },
            "OutputImage" => MillionTokensOf("Output") with { OutputImageTokens = Million },
            _ => throw new ArgumentOutOfRangeException(nameof(kind)),
        };

    // Each count is drawn alone, so a share is often larger than its whole.
    private static IEnumerable<TokenUsage> ContradictoryUsages()
    {
        var counts = Gen.Long[0, 1000].Nullable();
        var seeds = new PCG(1, 2026);
        for (var i = 0; i < 2000; i++)
        {
            yield return new TokenUsage
            {
                InputTokens = Next(),
                OutputTokens = Next(),
                CacheReadTokens = Next(),
                CacheCreationTokens = Next(),
                CacheCreationOneHourTokens = Next(),
                ReasoningTokens = Next(),
                InputAudioTokens = Next(),
                CacheReadAudioTokens = Next(),
                OutputAudioTokens = Next(),
                OutputImageTokens = Next(),
            };
        }

        long? Next() => counts.Generate(seeds, null, out _);
    }
}
