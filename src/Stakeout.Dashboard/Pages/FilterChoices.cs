using Stakeout.Analysis.Runs;

namespace Stakeout.Dashboard.Pages;

/// <summary>What the form of filters offers.</summary>
internal static class FilterChoices
{
    private static readonly (string Value, string Label)[] UsualRanges =
    [
        ("1h", "Last hour"),
        ("24h", "Last 24 hours"),
        ("7d", "Last 7 days"),
        ("30d", "Last 30 days"),
        (QueryParameters.AllTime, "All time"),
    ];

    /// <summary>The filters that are folded away until one of them is used.</summary>
    public static IReadOnlyList<(string Name, string Label)> Folded { get; } =
    [
        ("name", "Run name"),
        ("thread", "Thread"),
        ("user", "User"),
        ("tag", "Tag"),
        ("model", "Model"),
        ("tool", "Tool"),
        ("service", "Service"),
        ("environment", "Environment"),
        ("release", "Release"),
        ("text", "Part of a word (slow)"),
        ("metadata", "Metadata (key=value)"),
        ("error_type", "Error type"),
        ("min_latency", "Took at least (2s)"),
        ("min_cost", "Cost at least ($)"),
        ("before", "Before (UTC)"),
    ];

    /// <summary>The folded filters that are either on or off.</summary>
    public static IReadOnlyList<(string Name, string Label)> Switches { get; } =
    [("failed_step", "With a failed step"), ("over_budget", "Over budget")];

    public static bool IsOn(PageRequest request, string name) => bool.TryParse(request[name], out var isOn) && isOn;

    public static bool UsesFolded(PageRequest request) => Folded.Concat(Switches).Any(filter => request.Has(filter.Name));

    /// <summary>The usual ranges, and the one in force if it is none of them.</summary>
    public static IEnumerable<(string Value, string Label)> Ranges(PageRequest request) =>
        UsualRanges.UnionBy([(Value: request.Range, Label: $"Since {request.Range}")], range => range.Value);
}
