using Stakeout.Analysis.Diff;

namespace Stakeout.Dashboard.Pages;

/// <summary>Two runs side by side; until both are chosen, runs to choose from.</summary>
internal sealed record ComparePage(RunTree? A, RunTree? B, Comparison? Comparison, IReadOnlyList<RunRecord> Choices)
{
    private const int MaxChoices = 20;

    public string SideToChoose => A is null ? "A" : "B";

    public static async Task<object> LoadAsync(PageRequest request)
    {
        var a = await request.RunAsync("a").ConfigureAwait(false);
        if (a is null && request.Has("a"))
        {
            return Problem.NoRun(request["a"]);
        }

        var b = await request.RunAsync("b").ConfigureAwait(false);
        if (b is null && request.Has("b"))
        {
            return Problem.NoRun(request["b"]);
        }

        if (a is not null && b is not null)
        {
            var diff = RunDiff.Between(a, b, ignored: new HashSet<string>());
            return new ComparePage(a, b, new Comparison(a, b, diff), Choices: []);
        }

        // Once one run is chosen, only runs of its name are offered.
        var alike = new RunQuery { Name = (a ?? b)?.Run.RunName, PageSize = MaxChoices };
        var choices = await request.ListRunsAsync(alike).ConfigureAwait(false);
        return new ComparePage(a, b, Comparison: null, choices);
    }

    /// <summary>A link that puts the run on the <see cref="SideToChoose"/>.</summary>
    public string ChoiceLink(PageRequest request, RunRecord choice) =>
        A is null ? request.CompareLink(choice.RunId, B?.Run.RunId) : request.CompareLink(A.Run.RunId, choice.RunId);
}
