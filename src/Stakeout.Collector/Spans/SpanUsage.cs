using System.Globalization;
using Stakeout.Collector.Senders;

namespace Stakeout.Collector.Spans;

/// <summary>A span's counts of tokens, with the cache inside the input and the reasoning inside the output.</summary>
/// <remarks>
/// Many libraries pass on a provider's counts, of which some leave those parts out. That shows in a total that exceeds the
/// input and output by just that part, or in a part that exceeds its whole. Where it cannot show, the sender's dialect says so.
/// </remarks>
internal static class SpanUsage
{
    private const string InputLeavesCacheOut = "stakeout.input_leaves_cache_out";

    public static TokenUsage Read(Attributes attributes)
    {
        var reported = new TokenUsage
        {
            InputTokens = attributes.Integer(SpanField.InputTokens),
            OutputTokens = attributes.Integer(SpanField.OutputTokens),
            CacheReadTokens = attributes.Integer(SpanField.CacheReadTokens),
            CacheCreationTokens = attributes.Integer(SpanField.CacheCreationTokens),
            CacheCreationOneHourTokens = attributes.Integer(SpanField.CacheCreationOneHourTokens),
            ReasoningTokens = attributes.Integer(SpanField.ReasoningTokens),
            InputAudioTokens = attributes.Integer(SpanField.InputAudioTokens),
            OutputAudioTokens = attributes.Integer(SpanField.OutputAudioTokens),
        };
        var usage = reported.Plausible();
        if (attributes.ContainsKey(InputLeavesCacheOut))
        {
            usage = usage.WithCacheInInput();
        }

        return WithPartsInside(usage, attributes.Integer(SpanField.TotalTokens));
    }

    /// <summary>For a dialect whose sender is known to count the input without the cache.</summary>
    public static void MarkCacheLeftOut(Attributes attributes) => attributes[InputLeavesCacheOut] = "true";

    /// <summary>For a dialect: says the counts under the conventions' names, where the span has not.</summary>
    public static void Supply(Attributes attributes, TokenUsage usage)
    {
        Supply(SpanField.InputTokens, usage.InputTokens);
        Supply(SpanField.OutputTokens, usage.OutputTokens);
        Supply(SpanField.CacheReadTokens, usage.CacheReadTokens);
        Supply(SpanField.CacheCreationTokens, usage.CacheCreationTokens);
        Supply(SpanField.CacheCreationOneHourTokens, usage.CacheCreationOneHourTokens);
        Supply(SpanField.ReasoningTokens, usage.ReasoningTokens);
        Supply(SpanField.InputAudioTokens, usage.InputAudioTokens);
        Supply(SpanField.OutputAudioTokens, usage.OutputAudioTokens);

        void Supply(SpanField field, long? count) =>
            attributes.Supply(KnownSenders.NamesOf(field)[0], count?.ToString(CultureInfo.InvariantCulture));
    }

    /// <summary>Adds the cache to the input and the reasoning to the output, if the counts show that they are left out.</summary>
    public static TokenUsage WithPartsInside(TokenUsage usage, long? total)
    {
        var cache = TokenUsage.Sum(usage.CacheReadTokens, usage.CacheCreationTokens) ?? 0;
        var reasoning = usage.ReasoningTokens ?? 0;
        var surplus = total - usage.InputTokens - (usage.OutputTokens ?? 0);
        var leavesBothOut = surplus == cache + reasoning;
        var leavesReasoningOut = leavesBothOut || (surplus == reasoning && surplus != cache) || reasoning > usage.OutputTokens;
        if (leavesReasoningOut)
        {
            usage = usage with { OutputTokens = usage.OutputTokens + reasoning };
        }

        var leavesCacheOut = leavesBothOut || surplus == cache || cache > usage.InputTokens;
        return leavesCacheOut ? usage.WithCacheInInput() : usage;
    }
}
