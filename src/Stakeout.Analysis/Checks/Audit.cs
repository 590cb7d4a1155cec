using System.Globalization;
using System.IO.Enumeration;
using Stakeout.Analysis.Runs;

namespace Stakeout.Analysis.Checks;

/// <summary>A broken rule, named by its place in the policy; or, when not <c>IsViolation</c>, one that the recording cannot decide.</summary>
internal sealed record Finding(string RunId, StepRef? Step, string Rule, string Message, bool IsViolation = true);

/// <summary>Checks runs against a policy.</summary>
internal sealed class Audit(Policy policy)
{
    private readonly Matchers _tools = new("tools", policy.Tools, (pattern, _) => NameMatcher(pattern));
    private readonly Matchers _models = new("models", policy.Models, (pattern, _) => NameMatcher(pattern));
    private readonly Matchers _paths = new("paths", policy.Paths, PathRules.Matcher);

    public IEnumerable<Finding> Check(RunTree tree)
    {
        var index = new RunIndex(tree);
        return tree
            .Steps.SelectMany(step =>
                Check(step, tree.Run.Metadata.GetValueOrDefault(PathRules.FolderKey))
                    .Select(found => new Finding(step.RunId, index.Ref(step), found.Rule, found.Message, found.IsViolation))
            )
            .Concat(CheckBudgets(tree));
    }

    private static Func<string, bool> NameMatcher(string pattern) =>
        name => FileSystemName.MatchesSimpleExpression(pattern, name);

    private IEnumerable<(string Rule, string Message, bool IsViolation)> Check(StepRecord step, string? folder)
    {
        if (step.ModelCall is { } call && policy.Models is not null)
        {
            string[] names = [.. new[] { call.RequestModel, call.ResponseModel }.OfType<string>()];
            return names.Length == 0
                ? [("models", "its model is unknown", false)]
                : _models.Check("the model", names, mustBeAllowed: true);
        }

        return step.Kind != StepKind.Tool
            ? []
            : _tools
                .Check("the tool", [step.Name], mustBeAllowed: true)
                .Concat(
                    policy.Paths is null
                        ? []
                        : PathRules
                            .In(step.InputsJson)
                            .SelectMany(path => CheckPath(path.Path, path.IsCertain, folder))
                            .Concat(
                                step.ContentState == ContentState.Full
                                    ? []
                                    : [("paths", "its arguments were not kept in full", false)]
                            )
                );
    }

    private IEnumerable<(string Rule, string Message, bool IsViolation)> CheckPath(
        string path,
        bool isCertain,
        string? folder
    ) =>
        _paths
            .Check("the path", PathRules.Names(path, folder), isCertain)
            .Concat(
                PathRules.FromRoot(path) is { } rooted
                    ? _paths
                        .Check($"{path} may lead to the root, and", [rooted], mustBeAllowed: false)
                        .Select(found => (found.Rule, found.Message, false))
                    : []
            )
            .Take(1);

    private IEnumerable<Finding> CheckBudgets(RunTree tree)
    {
        var (run, totals, budgets) = (tree.Run, tree.Run.Totals, policy.Budgets ?? new());
        var withoutUsage = tree.Steps.Count(step =>
            step is { Status: not (RecordStatus.Failed or RecordStatus.Running), ModelCall.Usage.InputTokens: null }
        );
        (string Name, decimal? Limit, decimal? Used, string? Gap)[] limits =
        [
            (
                "max_cost_usd",
                budgets.MaxCostUsd,
                totals.CostUsd,
                totals.UnpricedCalls > 0 ? $"no price is known for {Format.Many(totals.UnpricedCalls, "model call")}" : null
            ),
            (
                "max_tokens",
                budgets.MaxTokens,
                TokenUsage.Sum(totals.InputTokens, totals.OutputTokens),
                withoutUsage > 0 ? $"no usage is known for {Format.Many(withoutUsage, "model call")}" : null
            ),
            ("max_model_calls", budgets.MaxModelCalls, totals.ModelCalls, null),
            ("max_tool_calls", budgets.MaxToolCalls, tree.Steps.Count(step => step.Kind == StepKind.Tool), null),
            ("max_steps", budgets.MaxSteps, tree.Steps.Count, null),
            (
                "max_seconds",
                budgets.MaxSeconds,
                (decimal?)run.LatencyMs / 1000,
                run.LatencyMs is null ? "the run has not ended" : null
            ),
        ];
        return limits
            .Where(l => l.Limit is not null && (l.Used > l.Limit || l.Gap is not null))
            .Select(l => new Finding(
                run.RunId,
                null,
                $"budgets.{l.Name}",
                l.Used > l.Limit
                    ? string.Create(
                        CultureInfo.InvariantCulture,
                        $"the run used {l.Used:0.######}, over the limit of {l.Limit}"
                    )
                    : l.Gap!,
                l.Used > l.Limit
            ));
    }

    private sealed class Matchers(string section, Rules? rules, Func<string, bool, Func<string, bool>> compile)
    {
        private readonly Func<string, bool>[]? _allowed = rules?.Allow?.Select(pattern => compile(pattern, false)).ToArray();
        private readonly (string Pattern, Func<string, bool> Matches)[] _denied =
        [
            .. rules?.Deny?.Select(pattern => (pattern, compile(pattern, true))) ?? [],
        ];

        /// <summary>The names are those of one thing, such as a deployment and the model behind it.</summary>
        public IEnumerable<(string Rule, string Message, bool IsViolation)> Check(
            string what,
            string[] names,
            bool mustBeAllowed
        ) =>
            _denied
                .SelectMany(rule =>
                    names
                        .Where(rule.Matches)
                        .Select(name => ($"{section}.deny", $"{what} {name} is forbidden by \"{rule.Pattern}\"", true))
                )
                .Take(1)
                .ToArray()
                is [var denied]
                ? [denied]
            : mustBeAllowed && _allowed?.Any(names.Any) == false
                ? [($"{section}.allow", $"{what} {names[0]} is not allowed", true)]
            : [];
    }
}
