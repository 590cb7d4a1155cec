using Stakeout.Collector.Senders;
using Stakeout.Json;
using Stakeout.Providers;

namespace Stakeout.Collector.Spans;

/// <summary>What a span says of a model call, apart from its messages. A value out of range counts as missing.</summary>
internal static class SpanCalls
{
    private const int MillisecondsPerSecond = 1000;

    public static ServiceTerms Terms(Attributes attributes)
    {
        var tier = attributes.Text(SpanField.ServiceTier);
        return default(ServiceTerms).WithTier(tier).WithGeography(attributes.Text(Attr.InferenceGeo));
    }

    public static ModelCall Read(Span span)
    {
        var attributes = span.Attributes;
        using var parameters = SpanJson.TryParse(attributes.Text(SpanField.ParametersJson));
        var request = parameters?.RootElement ?? default;
        var requestModel = attributes.Text(SpanField.RequestModel) ?? request.Get("model"u8, "model_name"u8).AsName();
        var responseModel = attributes.Text(SpanField.ResponseModel);
        return new()
        {
            Provider = SpanProviders.Of(attributes.Text(SpanField.Provider), requestModel ?? responseModel),
            RequestModel = requestModel,
            ResponseModel = responseModel,
            ResponseId = attributes.Text(SpanField.ResponseId),
            Streamed = attributes.Text(SpanField.IsStreamed) is "true" or "True" || request.Get("stream"u8).IsTrue(),
            Attempt = (int)Math.Clamp(attributes.Integer(Attr.Attempt) ?? 1, 1, int.MaxValue),
            FinishReasons = SpanMessages.FinishReasons(span),
            Usage = SpanUsage.Read(attributes),
            CostUsd = CostUsd(attributes),
            TimeToFirstChunkMs = TimeToFirstChunkMs(attributes),
            HttpStatus = HttpStatus(attributes),
            Parameters = RequestParameters.Read(request) ?? Parameters(attributes),
        };
    }

    private static decimal? CostUsd(Attributes attributes)
    {
        var cost = attributes.Number(SpanField.CostUsd);
        return cost is >= 0 and < RecordLimits.MaxCostUsd ? cost : null;
    }

    private static double? TimeToFirstChunkMs(Attributes attributes)
    {
        var seconds = attributes.Number(SpanField.SecondsToFirstChunk);
        if (seconds is not (>= 0 and < int.MaxValue))
        {
            return null;
        }

        return (double)(seconds.Value * MillisecondsPerSecond);
    }

    private static int? HttpStatus(Attributes attributes)
    {
        var status = attributes.Integer(SpanField.HttpStatus);
        var hasThreeDigits = status is >= 100 and <= 999;
        return hasThreeDigits ? (int?)status : null;
    }

    private static ModelParameters? Parameters(Attributes attributes)
    {
        var stopSequences = attributes.Strings(SpanField.StopSequences);
        var parameters = new ModelParameters
        {
            Temperature = (double?)attributes.Number(SpanField.Temperature),
            TopP = (double?)attributes.Number(SpanField.TopP),
            TopK = (double?)attributes.Number(SpanField.TopK),
            MaxTokens = attributes.Integer(SpanField.MaxTokens),
            Seed = attributes.Integer(SpanField.Seed),
            FrequencyPenalty = (double?)attributes.Number(SpanField.FrequencyPenalty),
            PresencePenalty = (double?)attributes.Number(SpanField.PresencePenalty),
            ChoiceCount = attributes.Integer(SpanField.ChoiceCount),
            StopSequences = stopSequences.Count > 0 ? stopSequences : null,
        };
        return parameters == new ModelParameters() ? null : parameters;
    }
}
