namespace Stakeout.Storage.Rollups;

/// <summary>Counts runs and steps themselves into tallies: to make a rollup, or where there is none.</summary>
/// <param name="table">Has the runs.</param>
/// <param name="finders">For each section that is wanted, where its tallies are.</param>
internal sealed class Recount(IRollupTable table, Dictionary<Section, TallyFinder> finders)
{
    private const int RunsPerPage = 1000;
    private const int CallsPerRead = 20_000;

    private readonly TallyFinder? _runs = finders.GetValueOrDefault(Section.Runs);
    private readonly TallyFinder? _users = finders.GetValueOrDefault(Section.Users);
    private readonly TallyFinder? _userTotals = finders.GetValueOrDefault(Section.UserTotals);
    private readonly TallyFinder? _nodes = finders.GetValueOrDefault(Section.Nodes);
    private readonly TallyFinder? _tools = finders.GetValueOrDefault(Section.Tools);
    private readonly TallyFinder? _calls = finders.GetValueOrDefault(Section.Calls);
    private readonly StepKind[] _kinds = [.. finders.Keys.SelectMany(KindsOf).Distinct()];

    /// <summary>The chosen runs that started in a range, oldest first, a page at a time.</summary>
    public static async IAsyncEnumerable<List<RunFacts>> PagesAsync(IRollupTable table, RunFilter chosen, TimeRange range)
    {
        var filter = chosen.Within(range) with { OldestFirst = true, Limit = RunsPerPage, After = null };
        while (true)
        {
            var runs = await table.ReadRunsAsync(filter).ConfigureAwait(false);
            if (runs.Count > 0)
            {
                yield return runs;
            }

            if (runs.Count < RunsPerPage)
            {
                yield break;
            }

            // The plain bound too, which every database takes to its index.
            var rest = range with { Start = runs[^1].StartedAt };
            filter = filter.Within(rest) with { After = new ListPosition(runs[^1].StartedAt, runs[^1].RunId) };
        }
    }

    /// <summary>Returns how many runs there were.</summary>
    public async Task<long> AddAsync(RunFilter chosen, List<TimeRange> ranges)
    {
        long count = 0;
        foreach (var range in ranges)
        {
            await foreach (var runs in PagesAsync(table, chosen, range).ConfigureAwait(false))
            {
                count += runs.Count;
                runs.ForEach(AddRun);
                foreach (var some in WithFewEnoughSteps(runs))
                {
                    await AddStepsAsync(some).ConfigureAwait(false);
                }
            }
        }

        return count;
    }

    private static StepKind[] KindsOf(Section section) =>
        section switch
        {
            Section.Nodes => [StepKind.Node, StepKind.Llm],
            Section.Tools => [StepKind.Tool],
            Section.Calls => [StepKind.Llm],
            _ => [],
        };

    // A run does not say how many steps it has, but its model calls give an idea.
    private static IEnumerable<List<RunFacts>> WithFewEnoughSteps(List<RunFacts> runs)
    {
        long calls = 0;
        return runs.GroupBy(run => (calls += run.Totals.ModelCalls) / CallsPerRead).Select(some => some.ToList());
    }

    private void AddRun(RunFacts run)
    {
        var ofUser = new Cell(run.Cell.Environment) { Key = run.UserId };
        _runs?.Invoke(run.Cell, run.StartedAt)?.Add(run);
        _users?.Invoke(ofUser, run.StartedAt)?.Add(run);
        _userTotals?.Invoke(ofUser, run.StartedAt)?.Add(run);
    }

    private async Task AddStepsAsync(List<RunFacts> runs)
    {
        if (_kinds.Length == 0)
        {
            return;
        }

        var runsById = runs.ToDictionary(run => run.RunId);
        var steps = await table.ReadStepsAsync([.. runsById.Keys], _kinds).ConfigureAwait(false);
        Dictionary<(string RunId, string? StepId), Tally?> talliesOfNodes = [];
        foreach (var step in steps)
        {
            var run = runsById[step.RunId];
            var tally = FindTally(step, run);
            tally?.Add(step, run);
            if (step.Kind == StepKind.Node)
            {
                talliesOfNodes[(step.RunId, step.NodeStepId)] = tally;
            }
        }

        foreach (var call in steps.Where(step => step.Kind == StepKind.Llm))
        {
            talliesOfNodes.GetValueOrDefault((call.RunId, call.NodeStepId))?.Add(call.Totals);
        }
    }

    private Tally? FindTally(StepFacts step, RunFacts run)
    {
        var (finder, detail) = step.Kind switch
        {
            StepKind.Node => (_nodes, step.IsAgent ? Cell.OfAgent : null),
            StepKind.Llm => (_calls, step.PromptVersion ?? run.PromptVersion),
            _ => (_tools, null),
        };
        return finder?.Invoke(run.Cell with { Key = step.Name, Detail = detail }, run.StartedAt);
    }
}
