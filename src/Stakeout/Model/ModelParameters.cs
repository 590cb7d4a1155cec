namespace Stakeout;

/// <summary>The sampling parameters of a model request. One that the request left out is null.</summary>
public sealed record ModelParameters
{
    /// <summary>The sampling temperature.</summary>
    public double? Temperature { get; init; }

    /// <summary>The nucleus sampling threshold.</summary>
    public double? TopP { get; init; }

    /// <summary>How many of the likeliest tokens are sampled from.</summary>
    public double? TopK { get; init; }

    /// <summary>The most tokens to generate.</summary>
    public long? MaxTokens { get; init; }

    /// <summary>The random seed.</summary>
    public long? Seed { get; init; }

    /// <summary>The penalty on frequent tokens.</summary>
    public double? FrequencyPenalty { get; init; }

    /// <summary>The penalty on tokens already present.</summary>
    public double? PresencePenalty { get; init; }

    /// <summary>How many replies were asked for.</summary>
    public long? ChoiceCount { get; init; }

    /// <summary>The texts at which the model stops.</summary>
    public IReadOnlyList<string>? StopSequences { get; init; }
}
