using System.Text.Json.Serialization;
using Stakeout.Analysis.Files;

namespace Stakeout.Analysis.Checks;

/// <summary>
/// Patterns. What one of <c>Deny</c> matches is forbidden, and so, where there is an <c>Allow</c>, is what none of it matches.
/// </summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record Rules(IReadOnlyList<string>? Allow = null, IReadOnlyList<string>? Deny = null);

/// <summary>Limits for each run.</summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record Budgets(
    decimal? MaxCostUsd = null,
    long? MaxTokens = null,
    long? MaxModelCalls = null,
    long? MaxToolCalls = null,
    long? MaxSteps = null,
    decimal? MaxSeconds = null
);

/// <summary>
/// A policy file. Its members' names are kept for good, and an unknown one is refused, since a misspelt rule would allow
/// everything.
/// </summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record Policy(
    int Version = 1,
    Rules? Tools = null,
    Rules? Models = null,
    Rules? Paths = null,
    Budgets? Budgets = null
)
{
    private const int CurrentVersion = 1;

    private const string Description =
        "a policy. One has \"tools\", \"models\" and \"paths\", each with lists \"allow\" and \"deny\", and \"budgets\" with "
        + "max_cost_usd, max_tokens, max_model_calls, max_tool_calls, max_steps and max_seconds.";

    /// <exception cref="InputException">The file cannot be read, has no rule, or has an empty pattern.</exception>
    public static Policy Read(string path)
    {
        var policy = JsonFile.Read<Policy>(path, Description, CurrentVersion);
        var lists = policy.PatternLists();
        var hasBudget = policy.Budgets is not null && policy.Budgets != new Budgets();
        if (lists.Count == 0 && !hasBudget)
        {
            throw new InputException($"It has no rule, so nothing could fail. This is not {Description}", path);
        }

        if (lists.Exists(list => list.Any(string.IsNullOrWhiteSpace)))
        {
            throw new InputException("A list has an empty pattern. Remove it.", path);
        }

        return policy;
    }

    private List<IReadOnlyList<string>> PatternLists()
    {
        IReadOnlyList<string>?[] lists = [Tools?.Allow, Tools?.Deny, Models?.Allow, Models?.Deny, Paths?.Allow, Paths?.Deny];
        return [.. lists.OfType<IReadOnlyList<string>>()];
    }
}
