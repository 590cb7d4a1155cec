using Stakeout.Model.Fields;

namespace Stakeout.Storage;

/// <summary>The members of a model call that have no column of their own, stored as JSON in <c>details</c>.</summary>
/// <remarks>A member that has nothing to say is null, which leaves it out of the JSON.</remarks>
internal sealed record CallDetails
{
    public string? Endpoint { get; init; }

    public int? HttpStatus { get; init; }

    public ModelParameters? Parameters { get; init; }

    public IReadOnlyDictionary<string, string>? RateLimits { get; init; }

    /// <summary>Only when there are several: the first has a column.</summary>
    public IReadOnlyList<string>? FinishReasons { get; init; }

    /// <summary>The counts that have no column.</summary>
    public TokenUsage? OtherUsage { get; init; }

    public bool? HasSeparateInstructions { get; init; }

    public static CallDetails Of(ModelCall call)
    {
        var source = new CountsWithoutColumn(call.Usage);
        var otherUsage = UsageFields.Create(ref source);
        return new CallDetails
        {
            Endpoint = call.Endpoint,
            HttpStatus = call.HttpStatus,
            Parameters = call.Parameters,
            RateLimits = call.RateLimits.Count > 0 ? call.RateLimits : null,
            FinishReasons = call.FinishReasons.Count > 1 ? call.FinishReasons : null,
            OtherUsage = otherUsage == TokenUsage.Unknown ? null : otherUsage,
            HasSeparateInstructions = call.HasSeparateInstructions ? true : null,
        };
    }

    /// <summary>A call that holds only what has no column of its own.</summary>
    public ModelCall ToCall(TokenUsage usage) =>
        new()
        {
            Usage = usage,
            Endpoint = Endpoint,
            HttpStatus = HttpStatus,
            Parameters = Parameters,
            RateLimits = RateLimits!,
            HasSeparateInstructions = HasSeparateInstructions ?? false,
        };

    private readonly struct CountsWithoutColumn(object usage) : IFieldSource
    {
        public TValue Get<TOwner, TValue>(Field<TOwner, TValue> field) =>
            field.Column is null ? field.Get((TOwner)usage) : default!;
    }
}
