namespace Stakeout.Pricing;

/// <summary>The rates of a <see cref="ModelPrice"/> by name, for settings, the built-in table and genai-prices files.</summary>
internal static class PriceRates
{
    /// <summary>Keeps the product of any rate and any count within a decimal.</summary>
    public const decimal Max = 1_000_000;

    public static IReadOnlyList<Rate> All { get; } =
    [
        new(nameof(ModelPrice.Input), "input_mtok", p => p.Input, (p, v) => p with { Input = v }),
        new(nameof(ModelPrice.Output), "output_mtok", p => p.Output, (p, v) => p with { Output = v }),
        new(nameof(ModelPrice.CacheRead), "cache_read_mtok", p => p.CacheRead, (p, v) => p with { CacheRead = v }),
        new(nameof(ModelPrice.CacheWrite), "cache_write_mtok", p => p.CacheWrite, (p, v) => p with { CacheWrite = v }),
        new(
            nameof(ModelPrice.CacheWriteOneHour),
            "cache_write_1h_mtok",
            p => p.CacheWriteOneHour,
            (p, v) => p with { CacheWriteOneHour = v }
        ),
        new(nameof(ModelPrice.Reasoning), "output_reasoning_mtok", p => p.Reasoning, (p, v) => p with { Reasoning = v }),
        new(nameof(ModelPrice.InputAudio), "input_audio_mtok", p => p.InputAudio, (p, v) => p with { InputAudio = v }),
        new(
            nameof(ModelPrice.CacheReadAudio),
            "cache_audio_read_mtok",
            p => p.CacheReadAudio,
            (p, v) => p with { CacheReadAudio = v }
        ),
        new(nameof(ModelPrice.OutputAudio), "output_audio_mtok", p => p.OutputAudio, (p, v) => p with { OutputAudio = v }),
        new(nameof(ModelPrice.OutputImage), "output_image_mtok", p => p.OutputImage, (p, v) => p with { OutputImage = v }),
        new(nameof(ModelPrice.WebSearches), "web_searches_kcount", p => p.WebSearches, (p, v) => p with { WebSearches = v }),
        new(nameof(ModelPrice.Requests), "requests_kcount", p => p.Requests, (p, v) => p with { Requests = v }),
    ];

    public static Rate? Named(string name) =>
        All.FirstOrDefault(rate => rate.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    internal sealed record Rate(
        string Name,
        string GenAiPricesName,
        Func<ModelPrice, decimal?> Get,
        Func<ModelPrice, decimal, ModelPrice> With
    );
}
