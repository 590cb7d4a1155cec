using System.Text.Json;
using Stakeout.Collector.Spans;
using Stakeout.Json;
using Stakeout.Providers;

namespace Stakeout.Collector.Senders;

/// <summary>The counts and the cost of one of the AI SDK's requests.</summary>
/// <remarks>
/// Before version 6 the SDK passes on each provider's own counts, so Anthropic's and Bedrock's input leaves the cache out, and
/// Google's output the thoughts. The parts are then mostly found in the provider's metadata.
/// </remarks>
internal static class VercelUsage
{
    public static void Restate(Attributes attributes)
    {
        using var document = SpanJson.TryParse(attributes.Text("ai.response.providerMetadata"));
        var metadata = document?.RootElement ?? default;
        var usage = PartsIn(metadata).UpdatedBy(OfSdk(attributes)).Plausible();
        if (LeavesCacheOut(attributes, metadata, usage))
        {
            usage = usage.WithCacheInInput();
        }

        var ofGoogle = metadata.Get("google"u8, "vertex"u8).Get("usageMetadata"u8);
        if (ofGoogle.IsObject())
        {
            usage = usage.UpdatedBy(JsonUsage.Read(ofGoogle));
        }

        // Without its own counts, those under "gen_ai" stand.
        if (usage.InputTokens is not null)
        {
            attributes.SayUsage(SpanUsage.WithPartsInside(usage, attributes.Integer("ai.usage.totalTokens")));
        }

        attributes.SayIfUnsaid(SpanField.ServiceTier, metadata.Get("openai"u8).Get("serviceTier"u8).AsName());
        attributes.SayIfUnsaid(SpanField.CostUsd, GatewayCost(metadata));
    }

    private static TokenUsage OfSdk(Attributes attributes)
    {
        return new()
        {
            InputTokens = Count("inputTokens") ?? Count("promptTokens") ?? Count("tokens"),
            OutputTokens = Count("outputTokens") ?? Count("completionTokens"),
            CacheReadTokens = Count("inputTokenDetails.cacheReadTokens") ?? Count("cachedInputTokens"),
            CacheCreationTokens = Count("inputTokenDetails.cacheWriteTokens"),
            ReasoningTokens = Count("outputTokenDetails.reasoningTokens") ?? Count("reasoningTokens"),
        };

        long? Count(string name) => attributes.Integer($"ai.usage.{name}");
    }

    private static TokenUsage PartsIn(JsonElement metadata)
    {
        var anthropic = metadata.Get("anthropic"u8);
        var anthropicUsage = anthropic.Get("usage"u8);
        var bedrock = metadata.Get("bedrock"u8, "amazonBedrock"u8).Get("usage"u8);
        var openAI = metadata.Get("openai"u8, "azure"u8);
        return new()
        {
            CacheReadTokens = anthropic
                .Get("cacheReadInputTokens"u8)
                .Or(anthropicUsage.Get("cache_read_input_tokens"u8))
                .Or(bedrock.Get("cacheReadInputTokens"u8))
                .Or(openAI.Get("cachedPromptTokens"u8))
                .Or(metadata.Get("deepseek"u8).Get("promptCacheHitTokens"u8))
                .AsInteger(),
            CacheCreationTokens = anthropic
                .Get("cacheCreationInputTokens"u8)
                .Or(anthropicUsage.Get("cache_creation_input_tokens"u8))
                .Or(bedrock.Get("cacheWriteInputTokens"u8))
                .AsInteger(),
            CacheCreationOneHourTokens = anthropicUsage.Get("cache_creation"u8).Get("ephemeral_1h_input_tokens"u8).AsInteger(),
            ReasoningTokens = openAI.Get("reasoningTokens"u8).AsInteger(),
        };
    }

    private static bool LeavesCacheOut(Attributes attributes, JsonElement metadata, TokenUsage usage)
    {
        // Only a count that includes the cache is broken down like this.
        if (attributes.ContainsKey("ai.usage.inputTokenDetails.noCacheTokens"))
        {
            return false;
        }

        var anthropic = metadata.Get("anthropic"u8);
        if (anthropic.Get("usage"u8).Get("input_tokens"u8).AsInteger() is { } uncached)
        {
            return usage.InputTokens < (usage with { InputTokens = uncached }).WithCacheInInput().InputTokens;
        }

        var countsApart =
            anthropic.IsObject() || attributes.Text(Attr.Provider) is ProviderNames.Anthropic or ProviderNames.Bedrock;
        var isAfterVersion5 = attributes.Text("ai.request.headers.user-agent") is ['a', 'i', '/', >= '6' and <= '9', '.', ..];
        return countsApart && !isAfterVersion5;
    }

    /// <summary>A gateway charges 0 for a call with the user's own key, which the provider then charges for.</summary>
    private static string? GatewayCost(JsonElement metadata)
    {
        var cost = metadata.Get("gateway"u8).Or(metadata.Get("openrouter"u8).Get("usage"u8)).Get("cost"u8).AsText();
        return cost.AsSpan().ContainsAnyInRange('1', '9') ? cost : null;
    }
}
