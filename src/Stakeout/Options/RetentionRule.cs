namespace Stakeout;

/// <summary>How long to keep the runs that meet all the conditions which are set. Of several rules, the first that fits counts.</summary>
public sealed record RetentionRule
{
    /// <summary>The runs' environment, in any case.</summary>
    public string? Environment { get; init; }

    /// <summary>The runs' name.</summary>
    public string? Name { get; init; }

    /// <summary>The runs' status.</summary>
    public RecordStatus? Status { get; init; }

    /// <summary>For these runs, in place of <see cref="StakeoutOptions.Retention"/>.</summary>
    public TimeSpan? Retention { get; init; }

    /// <summary>For these runs, in place of <see cref="StakeoutOptions.ContentRetention"/>.</summary>
    public TimeSpan? ContentRetention { get; init; }
}
