namespace Stakeout.Pricing;

/// <summary>The rates of a <see cref="ModelPrice"/> by name, for settings, the built-in table and genai-prices files.</summary>
internal static class PriceRates
{
    /// <summary>Keeps the product of any rate and any count within a decimal.</summary>
    public const decimal Max = 1_000_000;

    public static IReadOnlyList<Rate> All { get; } =
    [
        new(
            Name: nameof(ModelPrice.Input),
            GenAiPricesName: "input_mtok",
            Get: price => price.Input,
            With: (price, value) => price with { Input = value }
        ),
        new(
            Name: nameof(ModelPrice.Output),
            GenAiPricesName: "output_mtok",
            Get: price => price.Output,
            With: (price, value) => price with { Output = value }
        ),
        new(
            Name: nameof(ModelPrice.CacheRead),
            GenAiPricesName: "cache_read_mtok",
            Get: price => price.CacheRead,
            With: (price, value) => price with { CacheRead = value }
        ),
        new(
            Name: nameof(ModelPrice.CacheWrite),
            GenAiPricesName: "cache_write_mtok",
            Get: price => price.CacheWrite,
            With: (price, value) => price with { CacheWrite = value }
        ),
        new(
            Name: nameof(ModelPrice.CacheWriteOneHour),
            GenAiPricesName: "cache_write_1h_mtok",
            Get: price => price.CacheWriteOneHour,
            With: (price, value) => price with { CacheWriteOneHour = value }
        ),
        new(
            Name: nameof(ModelPrice.Reasoning),
            GenAiPricesName: "output_reasoning_mtok",
            Get: price => price.Reasoning,
            With: (price, value) => price with { Reasoning = value }
        ),
        new(
            Name: nameof(ModelPrice.InputAudio),
            GenAiPricesName: "input_audio_mtok",
            Get: price => price.InputAudio,
            With: (price, value) => price with { InputAudio = value }
        ),
        new(
            Name: nameof(ModelPrice.CacheReadAudio),
            GenAiPricesName: "cache_audio_read_mtok",
            Get: price => price.CacheReadAudio,
            With: (price, value) => price with { CacheReadAudio = value }
        ),
        new(
            Name: nameof(ModelPrice.OutputAudio),
            GenAiPricesName: "output_audio_mtok",
            Get: price => price.OutputAudio,
            With: (price, value) => price with { OutputAudio = value }
        ),
        new(
            Name: nameof(ModelPrice.OutputImage),
            GenAiPricesName: "output_image_mtok",
            Get: price => price.OutputImage,
            With: (price, value) => price with { OutputImage = value }
        ),
        new(
            Name: nameof(ModelPrice.WebSearches),
            GenAiPricesName: "web_searches_kcount",
            Get: price => price.WebSearches,
            With: (price, value) => price with { WebSearches = value }
        ),
        new(
            Name: nameof(ModelPrice.Requests),
            GenAiPricesName: "requests_kcount",
            Get: price => price.Requests,
            With: (price, value) => price with { Requests = value }
        ),
    ];

    public static Rate? Named(string name) =>
        All.FirstOrDefault(rate => rate.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    public static Rate? NamedInGenAiPrices(string name) => All.FirstOrDefault(rate => rate.GenAiPricesName == name);

    /// <summary>
    /// One property of <see cref="ModelPrice"/>: its names, how to read it, and how to copy a price with it set.
    /// </summary>
    internal sealed record Rate(
        string Name,
        string GenAiPricesName,
        Func<ModelPrice, decimal?> Get,
        Func<ModelPrice, decimal, ModelPrice> With
    );
}
