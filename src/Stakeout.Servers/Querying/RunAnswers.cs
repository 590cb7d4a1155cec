using Stakeout.Analysis;
using Stakeout.Analysis.Diff;
using Stakeout.Analysis.Runs;

namespace Stakeout.Servers.Querying;

/// <summary>Runs as the store's MCP tools give them: short enough for an assistant. The members' names are kept for good.</summary>
internal static class RunAnswers
{
    private const int StepsPerPage = 50;
    private const int ExcerptChars = 100;
    private const int RunContentChars = 1000;

    public static object Summary(RunRecord run)
    {
        // Left out where the cost is whole.
        long? unpricedCalls = run.Totals.UnpricedCalls > 0 ? run.Totals.UnpricedCalls : null;
        return new
        {
            run.RunId,
            Name = Excerpt(run.RunName),
            Thread = Excerpt(run.ThreadId),
            run.Status,
            run.StartedAt,
            run.LatencyMs,
            run.Totals.InputTokens,
            run.Totals.OutputTokens,
            run.Totals.CostUsd,
            UnpricedCalls = unpricedCalls,
            Error = Excerpt(run.Error),
        };
    }

    /// <summary>A run with one page of its steps, which are numbered from 1.</summary>
    public static object Outline(RunIndex run, int from)
    {
        var steps = run.Tree.Steps;
        var hasMore = steps.Count - from >= StepsPerPage;
        return new
        {
            Run = Summary(run.Tree.Run),
            Input = Excerpt(run.Tree.Run.InputsJson, RunContentChars),
            Output = Excerpt(run.Tree.Run.OutputsJson, RunContentChars),
            StepCount = steps.Count,
            NextFrom = hasMore ? from + StepsPerPage : (int?)null,
            Steps = steps.Skip(from - 1).Take(StepsPerPage).Select(step => Summary(run, step)),
        };
    }

    public static object Diff(RunTree a, RunTree b)
    {
        var diff = RunDiff.Between(a, b, new HashSet<string>());
        return new
        {
            A = a.Run.RunId,
            B = b.Run.RunId,
            Same = diff.Count == 0,
            diff.Count,
            diff.StepsWithoutContent,
            diff.Caveat,
            Changes = RunChange.Between(a, b),
            diff.Divergences,
        };
    }

    private static object Summary(RunIndex run, StepRecord step)
    {
        int? parentNumber = run.ParentOf(step) is { } parent ? run.Ref(parent).Number : null;
        var call = step.ModelCall;
        return new
        {
            run.Ref(step).Number,
            Inside = parentNumber,
            step.Kind,
            Name = Excerpt(step.Name),
            step.Status,
            step.LatencyMs,
            call?.Usage.InputTokens,
            call?.Usage.OutputTokens,
            call?.CostUsd,
            Error = Excerpt(step.Error),
            Input = call is null ? Excerpt(step.InputsJson) : null,
            Output = Excerpt(call?.OutputText ?? step.OutputsJson),
        };
    }

    private static string? Excerpt(string? text, int chars = ExcerptChars) => text is null ? null : Format.Excerpt(text, chars);
}
