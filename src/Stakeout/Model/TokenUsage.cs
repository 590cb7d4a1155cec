namespace Stakeout;

/// <summary>What a model call used. A count that the provider did not report is null, never 0.</summary>
public sealed record TokenUsage
{
    private const long MaxPlausibleCount = 1_000_000_000_000;

    internal static TokenUsage Unknown { get; } = new();

    /// <summary>All prompt tokens, cached ones included.</summary>
    public long? InputTokens { get; init; }

    /// <summary>All generated tokens, reasoning included.</summary>
    public long? OutputTokens { get; init; }

    /// <summary>The part of <see cref="InputTokens"/> read from a cache.</summary>
    public long? CacheReadTokens { get; init; }

    /// <summary>The part of <see cref="InputTokens"/> written to a cache.</summary>
    public long? CacheCreationTokens { get; init; }

    /// <summary>The part of <see cref="CacheCreationTokens"/> kept for an hour.</summary>
    public long? CacheCreationOneHourTokens { get; init; }

    /// <summary>The part of <see cref="OutputTokens"/> spent on reasoning.</summary>
    public long? ReasoningTokens { get; init; }

    /// <summary>The part of <see cref="InputTokens"/> that is audio, cached or not.</summary>
    public long? InputAudioTokens { get; init; }

    /// <summary>The part of <see cref="CacheReadTokens"/> that is audio.</summary>
    public long? CacheReadAudioTokens { get; init; }

    /// <summary>The part of <see cref="OutputTokens"/> that is audio.</summary>
    public long? OutputAudioTokens { get; init; }

    /// <summary>The part of <see cref="OutputTokens"/> that is images.</summary>
    public long? OutputImageTokens { get; init; }

    /// <summary>Web searches that the provider ran for the call.</summary>
    public long? WebSearches { get; init; }

    /// <summary>The part of <see cref="InputTokens"/> that is images.</summary>
    public long? InputImageTokens { get; init; }

    /// <summary>Searches of stored files that the provider ran for the call.</summary>
    public long? FileSearches { get; init; }

    /// <summary>Pictures that were made.</summary>
    public long? Images { get; init; }

    /// <summary>The length of the sound, where that is what the provider charges for.</summary>
    public long? AudioMilliseconds { get; init; }

    /// <summary>The length of the text that was spoken.</summary>
    public long? Characters { get; init; }

    /// <summary>A reranker's searches, as it bills them.</summary>
    public long? SearchUnits { get; init; }

    /// <summary>Null only when neither count is known.</summary>
    internal static long? Sum(long? first, long? second) => first is null ? second : first + (second ?? 0);

    /// <summary>Counts in a stream are running totals: the last value of each wins.</summary>
    internal TokenUsage UpdatedBy(TokenUsage later) =>
        ReferenceEquals(this, Unknown) ? later : Combine(later, static (oldCount, newCount) => newCount ?? oldCount);

    /// <summary>For providers whose input count leaves out the tokens read from and written to the cache.</summary>
    internal TokenUsage WithCacheInInput() =>
        this with
        {
            InputTokens = InputTokens + (CacheReadTokens ?? 0) + (CacheCreationTokens ?? 0),
        };

    internal TokenUsage Plus(TokenUsage other) => Combine(other, Sum);

    internal TokenUsage Minus(TokenUsage other) => Combine(other, static (count, less) => count - (less ?? 0));

    /// <summary>Takes counts that no provider can mean, and that would overflow a sum, as not reported.</summary>
    internal TokenUsage Plausible() =>
        Combine(this, static (count, _) => count is >= 0 and <= MaxPlausibleCount ? count : null);

    private TokenUsage Combine(TokenUsage other, Func<long?, long?, long?> combine) =>
        new()
        {
            InputTokens = combine(InputTokens, other.InputTokens),
            OutputTokens = combine(OutputTokens, other.OutputTokens),
            CacheReadTokens = combine(CacheReadTokens, other.CacheReadTokens),
            CacheCreationTokens = combine(CacheCreationTokens, other.CacheCreationTokens),
            CacheCreationOneHourTokens = combine(CacheCreationOneHourTokens, other.CacheCreationOneHourTokens),
            ReasoningTokens = combine(ReasoningTokens, other.ReasoningTokens),
            InputAudioTokens = combine(InputAudioTokens, other.InputAudioTokens),
            CacheReadAudioTokens = combine(CacheReadAudioTokens, other.CacheReadAudioTokens),
            OutputAudioTokens = combine(OutputAudioTokens, other.OutputAudioTokens),
            OutputImageTokens = combine(OutputImageTokens, other.OutputImageTokens),
            WebSearches = combine(WebSearches, other.WebSearches),
            InputImageTokens = combine(InputImageTokens, other.InputImageTokens),
            FileSearches = combine(FileSearches, other.FileSearches),
            Images = combine(Images, other.Images),
            AudioMilliseconds = combine(AudioMilliseconds, other.AudioMilliseconds),
            Characters = combine(Characters, other.Characters),
            SearchUnits = combine(SearchUnits, other.SearchUnits),
        };
}
