using System.Text.Json.Serialization;
using Stakeout.Analysis.Files;

namespace Stakeout.Analysis.Checks;

/// <summary>Patterns. What one of <c>Deny</c> matches is forbidden, and so, where there is an <c>Allow</c>, is what none of it matches.</summary>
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

/// <summary>A policy file. Its members' names are kept for good, and an unknown one is refused, since a misspelt rule would allow everything.</summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record Policy(
    int Version = 1,
    Rules? Tools = null,
    Rules? Models = null,
    Rules? Paths = null,
    Budgets? Budgets = null
)
{
    private const string Shape =
        "a policy. One has \"tools\", \"models\" and \"paths\", each with lists \"allow\" and \"deny\", and \"budgets\" with max_cost_usd, max_tokens, max_model_calls, max_tool_calls, max_steps and max_seconds.";

    public static Policy Read(string path)
    {
        var policy = JsonFile.Read<Policy>(path, Shape, 1);
        IReadOnlyList<string>[] lists =
        [
            .. new[] { policy.Tools, policy.Models, policy.Paths }
                .SelectMany(rules => new[] { rules?.Allow, rules?.Deny })
                .OfType<IReadOnlyList<string>>(),
        ];
        return lists.Length == 0 && (policy.Budgets ?? new()) == new Budgets()
                ? throw new InputException($"It has no rule, so nothing could fail. This is not {Shape}", path)
            : lists.SelectMany(list => list).Any(string.IsNullOrWhiteSpace)
                ? throw new InputException("A list has an empty pattern. Remove it.", path)
            : policy;
    }
}
