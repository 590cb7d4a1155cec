namespace Stakeout.Storage;

/// <summary>The members of a model call that have no column of their own, stored as JSON in <c>details</c>.</summary>
internal sealed record CallDetails(
    string? Endpoint,
    int? HttpStatus,
    ModelParameters? Parameters,
    IReadOnlyDictionary<string, string>? RateLimits,
    IReadOnlyList<string>? FinishReasons,
    TokenUsage? OtherUsage,
    bool? HasSeparateInstructions
)
{
    public static CallDetails Of(ModelCall call)
    {
        var other = call.Usage with
        {
            InputTokens = null,
            OutputTokens = null,
            CacheReadTokens = null,
            CacheCreationTokens = null,
            ReasoningTokens = null,
        };
        return new(
            call.Endpoint,
            call.HttpStatus,
            call.Parameters,
            call.RateLimits.Count > 0 ? call.RateLimits : null,
            call.FinishReasons.Count > 1 ? call.FinishReasons : null,
            other == TokenUsage.Unknown ? null : other,
            call.HasSeparateInstructions ? true : null
        );
    }
}
