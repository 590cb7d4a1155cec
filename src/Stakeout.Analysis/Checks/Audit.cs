using Stakeout.Analysis.Runs;

namespace Stakeout.Analysis.Checks;

/// <summary>Checks runs against a policy. A rule that a run's records cannot decide is reported too, never passed.</summary>
internal sealed class Audit(Policy policy)
{
    private const string ToolsSection = "tools";
    private const string ModelsSection = "models";
    private const string PathsSection = "paths";

    private readonly RuleMatcher _tools = RuleMatcher.ForNames(ToolsSection, policy.Tools);
    private readonly RuleMatcher _models = RuleMatcher.ForNames(ModelsSection, policy.Models);
    private readonly RuleMatcher _paths = RuleMatcher.ForPaths(PathsSection, policy.Paths);

    /// <summary>The findings of each step in turn, and then those of the run's budgets.</summary>
    public IEnumerable<Finding> Check(RunTree tree)
    {
        var index = new RunIndex(tree);
        var folder = tree.Run.Metadata.GetValueOrDefault(PathRules.FolderKey);
        foreach (var step in tree.Steps)
        {
            foreach (var objection in CheckStep(step, folder))
            {
                yield return objection.At(step.RunId, index.Ref(step));
            }
        }

        foreach (var objection in BudgetAudit.Check(tree, policy.Budgets ?? new Budgets()))
        {
            yield return objection.At(tree.Run.RunId, step: null);
        }
    }

    private IEnumerable<Objection> CheckStep(StepRecord step, string? folder)
    {
        if (step.ModelCall is { } call && policy.Models is not null)
        {
            return CheckModel(call) is { } objection ? [objection] : [];
        }

        return step.Kind == StepKind.Tool ? CheckTool(step, folder) : [];
    }

    private Objection? CheckModel(ModelCall call)
    {
        string[] names = [.. new[] { call.RequestModel, call.ResponseModel }.OfType<string>()];
        if (names.Length == 0)
        {
            return Objection.Undecided(ModelsSection, "its model is unknown");
        }

        return _models.Check("the model", names, mustBeAllowed: true);
    }

    private IEnumerable<Objection> CheckTool(StepRecord step, string? folder)
    {
        if (_tools.Check("the tool", [step.Name], mustBeAllowed: true) is { } toTheTool)
        {
            yield return toTheTool;
        }

        if (policy.Paths is null)
        {
            yield break;
        }

        foreach (var path in ArgumentPaths.In(step.InputsJson))
        {
            if (CheckPath(path, folder) is { } toThePath)
            {
                yield return toThePath;
            }
        }

        if (step.ContentState == ContentState.Encrypted)
        {
            yield return Objection.Undecided(PathsSection, "its arguments are encrypted, and cannot be opened");
        }
        else if (step.ContentState != ContentState.Full)
        {
            yield return Objection.Undecided(PathsSection, "its arguments were not kept in full");
        }
    }

    private Objection? CheckPath(ArgumentPath found, string? folder)
    {
        var names = PathRules.Names(found.Path, folder);
        if (_paths.Check("the path", names, mustBeAllowed: found.IsCertain) is { } objection)
        {
            return objection;
        }

        if (PathRules.FromRoot(found.Path) is not { } rooted)
        {
            return null;
        }

        // How deep the tool's folder lies is unknown, and so is whether the path really got there.
        var ifItReachedTheRoot = _paths.Check($"{found.Path} may lead to the root, and", [rooted], mustBeAllowed: false);
        return ifItReachedTheRoot is null ? null : ifItReachedTheRoot with { IsViolation = false };
    }
}
