namespace Stakeout.Dashboard;

/// <summary>What a page's figures cover. With neither a count nor a time, all that was asked for, as of now.</summary>
/// <param name="NewestRuns">Only so many of the newest runs, while all of them are being counted.</param>
/// <param name="AsOf">All the runs, as they were then.</param>
/// <param name="Failure">Why counting all of them failed.</param>
internal sealed record Coverage(int? NewestRuns = null, DateTimeOffset? AsOf = null, string? Failure = null)
{
    public static Coverage Complete { get; } = new();

    public bool IsPartial => NewestRuns is not null;

    /// <summary>Whether a count in the background will give better figures, so that the page should keep asking.</summary>
    public bool WillImprove => this != Complete;

    /// <summary>For partial figures, what will become of the rest.</summary>
    public string Outlook =>
        Failure is null
            ? "All of them are being counted, and will appear here."
            : $"Counting all of them failed: {Failure} Try a shorter range.";
}
