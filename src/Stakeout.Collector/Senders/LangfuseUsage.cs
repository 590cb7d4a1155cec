using System.Globalization;
using System.Text.Json;
using Stakeout.Collector.Spans;
using Stakeout.Json;

namespace Stakeout.Collector.Senders;

/// <summary>Langfuse's counts and costs.</summary>
/// <remarks>
/// It puts each token in one bucket: <c>input</c> is what remains after <c>input_cache_read</c> and the like. Its older
/// handlers did not subtract, which shows in the total. An app may also pass a provider's own usage object.
/// </remarks>
internal static class LangfuseUsage
{
    public static void Restate(Attributes attributes)
    {
        using var usage = SpanJson.TryParse(attributes.Text("langfuse.observation.usage_details"));
        if (usage is not null)
        {
            var hasBuckets = usage.RootElement.Get("input"u8, "output"u8).HasValue();
            SpanUsage.Supply(attributes, hasBuckets ? OfBuckets(usage.RootElement) : JsonUsage.Read(usage.RootElement));
        }

        using var costs = SpanJson.TryParse(attributes.Text("langfuse.observation.cost_details"));
        if (costs is not null)
        {
            attributes.Supply(Attr.Cost, Cost(costs.RootElement)?.ToString(CultureInfo.InvariantCulture));
        }
    }

    private static decimal? Cost(JsonElement costs)
    {
        if (costs.Get("total"u8).AsDecimal() is { } total)
        {
            return total;
        }

        var parts = costs.Members().Select(member => member.Value.AsDecimal()).ToList();
        var areAllCosts = parts.Count > 0 && parts.TrueForAll(part => part is >= 0 and < RecordLimits.MaxCostUsd);
        return areAllCosts ? parts.Sum() : null;
    }

    private static TokenUsage OfBuckets(JsonElement buckets)
    {
        var usage = PartsOf(buckets);
        var total = buckets.Get("total"u8).AsInteger();
        if (total is not null && total == usage.InputTokens + (usage.OutputTokens ?? 0))
        {
            return usage;
        }

        var output = WholeOnPriority(buckets, "output") ?? usage.OutputTokens + Sum(buckets, IsBesideOutput);
        var input = WholeOnPriority(buckets, "input") ?? usage.InputTokens + Sum(buckets, IsBesideInput);

        // Buckets that overlap, as cache writes and their lifetimes do, add up to more than there was.
        if (input + output > total && total >= output)
        {
            input = total - output;
        }

        return usage with
        {
            InputTokens = input,
            OutputTokens = output,
        };
    }

    private static TokenUsage PartsOf(JsonElement buckets)
    {
        var oneHour = First(buckets, "input_ephemeral_1h_input_tokens", "cache_creation_ephemeral_1h_input_tokens");
        var byLifetime = TokenUsage.Sum(oneHour, First(buckets, "input_ephemeral_5m_input_tokens"));
        var written = First(buckets, "input_cache_creation", "input_cache_write_tokens", "cache_creation_input_tokens");
        var parts = new TokenUsage
        {
            InputTokens = First(buckets, "input"),
            OutputTokens = First(buckets, "output"),
            CacheReadTokens = First(buckets, "input_cache_read", "input_priority_cache_read", "input_flex_cache_read")
                ?? First(buckets, "input_cached_tokens", "cache_read_input_tokens", "cached_content_token_count"),
            CacheCreationTokens = written > 0 ? written : byLifetime ?? written,
            CacheCreationOneHourTokens = oneHour,
            ReasoningTokens = First(buckets, "output_reasoning", "output_priority_reasoning", "output_flex_reasoning")
                ?? First(buckets, "output_reasoning_tokens", "thoughts_token_count"),
            InputAudioTokens = First(buckets, "input_audio", "input_audio_tokens"),
            OutputAudioTokens = First(buckets, "output_audio", "output_audio_tokens"),
        };
        return parts.Plausible();
    }

    // The Python handler does not subtract these buckets, and the JavaScript one does. Either way they are the whole.
    private static long? WholeOnPriority(JsonElement buckets, string side)
    {
        var prefix = $"{side}_priority";
        return First(buckets, prefix) is null ? null : Sum(buckets, key => key.StartsWith(prefix, StringComparison.Ordinal));
    }

    private static bool IsBesideInput(string key) =>
        key.StartsWith("input_", StringComparison.Ordinal)
        || key.StartsWith("cached_modality_", StringComparison.Ordinal)
        || key is "cache_read_input_tokens" or "cache_creation_input_tokens";

    private static bool IsBesideOutput(string key) =>
        key.StartsWith("output_", StringComparison.Ordinal) || key == "thoughts_token_count";

    private static long Sum(JsonElement buckets, Func<string, bool> counts) =>
        buckets
            .Members()
            .Where(bucket => counts(bucket.Key()))
            .Sum(bucket => bucket.Value.AsInteger() is long count and >= 0 and <= int.MaxValue ? count : 0);

    private static long? First(JsonElement buckets, params string[] keys) =>
        keys.Select(key => buckets.Member(key).AsInteger()).FirstOrDefault(count => count is not null);
}
