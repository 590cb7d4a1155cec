using Stakeout.Analysis.Diff;

namespace Stakeout.Dashboard.Pages;

/// <summary>Two runs side by side; until both are chosen, runs to choose from.</summary>
internal sealed record ComparePage(RunTree? A, RunTree? B, RunDiff? Diff, IReadOnlyList<RunRecord> Choices)
{
    public static async Task<object> LoadAsync(PageRequest visit)
    {
        var (a, b) = (await visit.RunAsync("a").ConfigureAwait(false), await visit.RunAsync("b").ConfigureAwait(false));
        return (a is null ? visit["a"] : null) is { } first ? Problem.NoRun(first)
            : (b is null ? visit["b"] : null) is { } second ? Problem.NoRun(second)
            : a is not null && b is not null ? new ComparePage(a, b, RunDiff.Between(a, b, new HashSet<string>()), [])
            : new ComparePage(
                a,
                b,
                null,
                (
                    await visit
                        .Store.ListRunsAsync(new() { Name = (a ?? b)?.Run.RunName, PageSize = 20 }, visit.Cancellation)
                        .ConfigureAwait(false)
                ).Runs
            );
    }
}
