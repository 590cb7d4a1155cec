using Stakeout.Json;
using Stakeout.Providers;
using Stakeout.Recording;
using Stakeout.Telemetry;

namespace Stakeout.Collector.Spans;

/// <summary>What a span says of a model call, by the GenAI conventions old and new, OpenLLMetry and OpenInference.</summary>
internal static class SpanCalls
{
    public static TokenUsage Usage(Attributes span)
    {
        var usage = new TokenUsage
        {
            InputTokens = span.Integer(
                Attr.InputTokens,
                "gen_ai.usage.prompt_tokens",
                "llm.usage.prompt_tokens",
                "llm.token_count.prompt"
            ),
            OutputTokens = span.Integer(
                Attr.OutputTokens,
                "gen_ai.usage.completion_tokens",
                "llm.usage.completion_tokens",
                "llm.token_count.completion"
            ),
            CacheReadTokens = span.Integer(
                Attr.CacheReadTokens,
                Attr.LegacyCacheReadTokens,
                "gen_ai.usage.input_tokens.cached",
                "gen_ai.usage.details.cache_read_tokens",
                "llm.token_count.prompt_details.cache_read"
            ),
            CacheCreationTokens = span.Integer(
                Attr.CacheCreationTokens,
                Attr.LegacyCacheCreationTokens,
                "gen_ai.usage.details.cache_write_tokens",
                "llm.token_count.prompt_details.cache_write"
            ),
            ReasoningTokens = span.Integer(
                Attr.ReasoningTokens,
                "gen_ai.usage.reasoning_tokens",
                "llm.usage.reasoning_tokens",
                "llm.token_count.completion_details.reasoning"
            ),
            InputAudioTokens = span.Integer("llm.token_count.prompt_details.audio"),
            OutputAudioTokens = span.Integer("llm.token_count.completion_details.audio"),
        }.Plausible();

        // A part cannot exceed its whole, so this library passed on Anthropic's count, which leaves the cache out.
        return TokenUsage.Sum(usage.CacheReadTokens, usage.CacheCreationTokens) > usage.InputTokens
            ? usage.WithCacheInInput()
            : usage;
    }

    public static ModelCall Read(Span span)
    {
        var attributes = span.Attributes;
        using var invocation = JsonText.TryParse(attributes.Text("llm.invocation_parameters") ?? "{}");
        var request = invocation?.RootElement ?? default;
        return new()
        {
            Provider = attributes.Text(Attr.Provider, "gen_ai.system", "llm.provider", "llm.system")?.ToLowerInvariant(),
            RequestModel = attributes.Text(Attr.RequestModel, "llm.request.model") ?? request.Get("model"u8).AsName(),
            ResponseModel = attributes.Text(Attr.ResponseModel, "llm.response.model", "llm.model_name", "embedding.model_name"),
            ResponseId = attributes.Text(Attr.ResponseId),
            Streamed = attributes.Text(Attr.RequestStream, "llm.is_streaming") == "true" || request.Get("stream"u8).IsTrue(),
            Attempt = (int)Math.Clamp(attributes.Integer(Attr.Attempt) ?? 1, 1, int.MaxValue),
            FinishReasons = SpanMessages.FinishReasons(span),
            Usage = Usage(attributes),
            CostUsd = attributes.Number(Attr.Cost, "gen_ai.usage.cost", "llm.cost.total")
                is >= 0
                    and < RecordLimits.MaxCostUsd
                    and var cost
                ? cost
                : null,
            TimeToFirstChunkMs = attributes.Number(Attr.TimeToFirstChunk) is >= 0 and < int.MaxValue and var seconds
                ? (double)(seconds * 1000)
                : null,
            HttpStatus = attributes.Integer(Attr.HttpStatus) is >= 100 and < 1000 and var status ? (int)status : null,
            Parameters = RequestParameters.Read(request) ?? Parameters(attributes),
        };
    }

    private static ModelParameters? Parameters(Attributes span)
    {
        var parameters = new ModelParameters
        {
            Temperature = (double?)span.Number(Attr.Temperature),
            TopP = (double?)span.Number(Attr.TopP),
            TopK = (double?)span.Number(Attr.TopK),
            MaxTokens = span.Integer(Attr.MaxTokens),
            Seed = span.Integer(Attr.Seed),
            FrequencyPenalty = (double?)span.Number(Attr.FrequencyPenalty),
            PresencePenalty = (double?)span.Number(Attr.PresencePenalty),
            ChoiceCount = span.Integer(Attr.ChoiceCount),
            StopSequences = SpanMessages.Strings(span.Text(Attr.StopSequences)) is [_, ..] stops ? stops : null,
        };
        return parameters == new ModelParameters() ? null : parameters;
    }
}
