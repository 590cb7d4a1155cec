namespace Stakeout.Pricing;

internal static class CostCalculator
{
    /// <summary>Few enough decimals for a cost to survive the stores that hold it as a double.</summary>
    public const int Decimals = 12;

    public static decimal Cost(ModelPrice price, TokenUsage usage)
    {
        while (price.LongContext is { } longer && usage.InputTokens > price.LongContextAbove)
        {
            price = longer;
        }

        // Each share is taken from what is left, so that counts that contradict each other cannot make a cost negative.
        var input = usage.InputTokens ?? 0;
        var read = Take(ref input, usage.CacheReadTokens);
        var written = Take(ref input, usage.CacheCreationTokens);
        var readAudio = Take(ref read, usage.CacheReadAudioTokens);
        var writtenForAnHour = Take(ref written, usage.CacheCreationOneHourTokens);
        var audio = Take(ref input, usage.InputAudioTokens - readAudio);
        var output = usage.OutputTokens ?? 0;
        var reasoning = Take(ref output, usage.ReasoningTokens);
        var outputAudio = Take(ref output, usage.OutputAudioTokens);
        var outputImage = Take(ref output, usage.OutputImageTokens);

        var perMillion =
            Charge(input, price.Input)
            + Charge(audio, price.InputAudio ?? price.Input)
            + Charge(read, price.CacheRead ?? price.Input)
            + Charge(readAudio, price.CacheReadAudio ?? price.CacheRead ?? price.InputAudio ?? price.Input)
            + Charge(written, price.CacheWrite ?? price.Input)
            + Charge(writtenForAnHour, price.CacheWriteOneHour ?? price.CacheWrite ?? price.Input)
            + Charge(output, price.Output)
            + Charge(reasoning, price.Reasoning ?? price.Output)
            + Charge(outputAudio, price.OutputAudio ?? price.Output)
            + Charge(outputImage, price.OutputImage ?? price.Output);
        var perThousand = (price.Requests ?? 0) + Charge(usage.WebSearches ?? 0, price.WebSearches ?? 0);
        return (perMillion * 0.000_001m) + (perThousand * 0.001m);
    }

    /// <summary>Rounds, and drops trailing zeros so that a cost reads the same from every store.</summary>
    public static decimal Normalize(decimal cost) => Math.Round(cost, Decimals) / 1.000000000000000000000000000000000m;

    private static decimal Charge(long count, decimal rate) => count == 0 ? 0 : count * rate;

    private static long Take(ref long remaining, long? share)
    {
        var taken = Math.Clamp(share ?? 0, 0, remaining);
        remaining -= taken;
        return taken;
    }
}
