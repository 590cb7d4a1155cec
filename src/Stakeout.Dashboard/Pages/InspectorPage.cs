using Stakeout.Analysis.Explain;
using Stakeout.Analysis.Runs;

namespace Stakeout.Dashboard.Pages;

/// <summary>The run inspector. A long run shows the stretch of its tree that holds the chosen step.</summary>
internal sealed class InspectorPage
{
    private const int MaxShownRows = 500;
    private const int MaxInsights = 10;
    private const int MaxStepsOfInsight = 8;

    // In hundredths of the time line, so that the shortest step still has a bar.
    private const double MinBarWidth = 1.5;

    private readonly RunIndex _index;
    private readonly List<WaterfallRow> _rows;

    private InspectorPage(RunTree tree, string? askedStep)
    {
        _index = new RunIndex(tree);
        _rows = Waterfall.Of(tree);
        if (ChooseStep(askedStep) is { } step)
        {
            Chosen = new StepPage(_index, step);
            var row = Math.Max(_rows.FindIndex(row => ReferenceEquals(row.Step, step)), 0);
            EarlierRows = row - (row % MaxShownRows);
        }
    }

    public RunRecord Run => _index.Tree.Run;

    /// <summary>Null for a run without steps.</summary>
    public StepPage? Chosen { get; }

    /// <summary>Whether the script asked for the chosen step's panel alone.</summary>
    public bool IsOnlyStep { get; private set; }

    public IEnumerable<Insight> ShownInsights { get; private set; } = [];

    /// <summary>The run of the same name before this one.</summary>
    public RunRecord? Previous { get; private set; }

    public IReadOnlyList<RunRecord> Children { get; private set; } = [];

    /// <summary>A run that seems abandoned may yet end, if its process was only paused.</summary>
    public bool IsLive => Run.EndedAt is null;

    public bool HasOwnContent => Run.InputsJson is not null || Run.OutputsJson is not null;

    public string AdviceWithoutSteps =>
        Run.Status == RecordStatus.Running
            ? "They will appear here as they happen."
            : "The run made no model call. To see its other work, wrap it in NodeAsync or ToolAsync.";

    public int StepCount => _rows.Count;

    public int EarlierRows { get; }

    public IEnumerable<WaterfallRow> ShownRows => _rows.Skip(EarlierRows).Take(MaxShownRows);

    public int LaterRows => Math.Max(0, _rows.Count - EarlierRows - MaxShownRows);

    public StepRecord LastEarlierStep => _rows[EarlierRows - 1].Step;

    public StepRecord FirstLaterStep => _rows[EarlierRows + MaxShownRows].Step;

    public static async Task<object> LoadAsync(PageRequest request)
    {
        if (await request.RunAsync("id").ConfigureAwait(false) is not { } tree)
        {
            return Problem.NoRun(request["id"]);
        }

        var page = new InspectorPage(tree, request["step"]);
        if (request["part"] == "step")
        {
            page.IsOnlyStep = true;
        }
        else
        {
            await page.LoadSurroundingsAsync(request).ConfigureAwait(false);
        }

        return page;
    }

    public static IEnumerable<StepRef> ShownSteps(Insight insight) => insight.Steps.Take(MaxStepsOfInsight);

    public static string BarLeft(WaterfallRow row) => Display.Number(Math.Min(row.Start * 100, 100 - MinBarWidth));

    public static string BarWidth(WaterfallRow row) => Display.Number(Math.Max((row.End - row.Start) * 100, MinBarWidth));

    /// <summary>The cost of any step but a model call is only a sum of those beneath it.</summary>
    public static string? StyleOfCost(StepRecord step) => step.ModelCall is null ? "muted" : null;

    /// <summary>The value of <c>aria-current</c>, which is left out when it is null.</summary>
    public string? AriaCurrent(StepRecord step) => ReferenceEquals(step, Chosen?.Step) ? "true" : null;

    /// <summary>The run's labels that have a value.</summary>
    public IEnumerable<(string Name, string? Value)> Chips()
    {
        (string Name, string? Value)[] chips =
        [
            ("user", Run.UserId),
            ("service", Run.Service),
            ("environment", Run.Environment),
            ("release", Run.Release),
            ("prompt", Run.PromptVersion),
            ("replayed", StepDetails.Replayed(_index.Tree)),
            ("over budget", Run.ExceededBudget?.ToWireName()),
            .. Run.Metadata.Select(pair => (pair.Key, pair.Value)),
        ];
        return chips.Where(chip => chip.Value is not null);
    }

    /// <summary>The step asked for; else the first to fail; else the last reply of a short run; else the first step.</summary>
    private StepRecord? ChooseStep(string? asked)
    {
        if (asked is not null && _index.Find(asked) is [var found, ..])
        {
            return found;
        }

        var steps = _index.Tree.Steps;
        if (steps.Where(step => step.Status == RecordStatus.Failed).MinBy(step => step.EndedAt) is { } firstToFail)
        {
            return firstToFail;
        }

        if (steps.Count <= MaxShownRows && steps.LastOrDefault(RunIndex.IsChat) is { } lastChat)
        {
            return lastChat;
        }

        return _rows.FirstOrDefault()?.Step;
    }

    private async Task LoadSurroundingsAsync(PageRequest request)
    {
        ShownInsights = Insights.Of(_index).Take(MaxInsights);

        var justBefore = new RunQuery
        {
            Name = Run.RunName,
            Before = Run.StartedAt,
            PageSize = 1,
        };
        var earlier = await request.ListRunsAsync(justBefore).ConfigureAwait(false);
        Previous = earlier.Count > 0 ? earlier[0] : null;
        Children = await request.ListRunsAsync(new RunQuery { ParentRunId = Run.RunId }).ConfigureAwait(false);
    }
}
