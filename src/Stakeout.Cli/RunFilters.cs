using Stakeout.Analysis.Runs;

namespace Stakeout.Cli;

/// <summary>The options that choose runs, the same on every command.</summary>
internal static class RunFilters
{
    public static readonly Option<string> Name = Values.Text("--name", "Only runs with this name.");
    public static readonly Option<string> Thread = Values.Text("--thread", "Only runs of this thread.");
    public static readonly Option<string> User = Values.Text("--user", "Only runs of this user.");
    public static readonly Option<string> Tag = Values.Text("--tag", "Only runs with this tag.");
    public static readonly Option<string> Model = Values.Text("--model", "Only runs that called this model.");
    public static readonly Option<DateTimeOffset?> Since = Values.Time(
        "--since",
        "Only runs from then on: 30m, 2h, 7d, 2026-12-01 or 2026-12-01T09:30."
    );
    public static readonly Option<RunOrder?> Sort = Values.Choice<RunOrder>(
        "--sort",
        "What comes first, by default the newest"
    );
    public static readonly Option<DateTimeOffset?> Before = Values.Time("--before", "Only runs that started before then.");

    public static readonly Option<RecordStatus?> Status = Values.Choice<RecordStatus>("--status", "Only runs with this status");
    public static readonly Option<string> Environment = Values.Text("--environment", "Only runs in this environment.");

    private static readonly Option<string> Release = Values.Text("--release", "Only runs of this release.");
    private static readonly Option<string> Search = Values.Text(
        "--search",
        "Only runs with these words or \"quoted phrases\", from an index.",
        "words"
    );
    private static readonly Option<decimal?> MinCost = Values.Number(
        "--min-cost",
        "usd",
        "Only runs that cost at least this much.",
        min: 0m,
        max: 1_000_000_000m
    );
    private static readonly Option<string> Text = Values.Text(
        "--text",
        "Only runs with this text in a message, name, error, input or output."
    );

    private static readonly Option<string> Service = Values.Text("--service", "Only runs of this service.");
    private static readonly Option<string[]> Metadata = Values.Many(
        "--metadata",
        "key=value",
        "Only runs with this in their metadata."
    );
    private static readonly Option<string> Tool = Values.Text("--tool", "Only runs that called this tool.");
    private static readonly Option<string> ErrorType = Values.Text(
        "--error-type",
        "Only runs with an error of this type, their own or a step's.",
        "type"
    );
    private static readonly Option<TimeSpan?> MinLatency = Values.Latency(
        "--min-latency",
        "Only runs that took at least this long: 500ms, 1.5s or 2m."
    );
    private static readonly Option<bool> FailedStep = Values.Flag("--failed-step", "Only runs in which a step failed.");
    private static readonly Option<bool> OverBudget = Values.Flag("--over-budget", "Only runs that passed their budget.");

    public static Option[] All =>
        [
            Name,
            Thread,
            User,
            Service,
            Environment,
            Release,
            Status,
            Tag,
            Metadata,
            Model,
            Tool,
            ErrorType,
            FailedStep,
            OverBudget,
            Since,
            Before,
            MinCost,
            MinLatency,
            Search,
            Text,
        ];

    public static RunQuery Query(this CommandContext context) =>
        new()
        {
            Name = context.Get(Name),
            ThreadId = context.Get(Thread),
            UserId = context.Get(User),
            Status = context.Get(Status),
            Tag = context.Get(Tag),
            Model = context.Get(Model),
            Since = context.Get(Since),
            Before = context.Get(Before),
            MinCostUsd = context.Get(MinCost),
            Text = context.Get(Text),
            Service = context.Get(Service),
            Environment = context.Get(Environment),
            Release = context.Get(Release),
            Search = AsUsageError(() => QueryParameters.Search(Search.Name, context.Get(Search))),
            Metadata = AsUsageError(() => QueryParameters.Metadata(Metadata.Name, context.Get(Metadata) ?? [])),
            Tool = context.Get(Tool),
            ErrorType = context.Get(ErrorType),
            MinLatency = context.Get(MinLatency),
            HasFailedStep = context.Get(FailedStep),
            ExceededBudget = context.Get(OverBudget),
        };

    /// <summary>The runs that are named, or with none those that the filters choose.</summary>
    /// <remarks>With <paramref name="asStored"/>, encrypted content stays sealed.</remarks>
    public static async IAsyncEnumerable<RunTree> ChosenRunsAsync(
        this CommandContext context,
        string[] named,
        bool oldestFirst,
        bool asStored = false
    )
    {
        var trees = await ChooseAsync(context, named, oldestFirst, asStored);
        await foreach (var tree in Progress.CountRunsAsync(trees))
        {
            yield return tree;
        }
    }

    /// <summary>The runs that are named, each once. All are found before any is used, so a wrong name fails early.</summary>
    public static async Task<List<RunTree>> NamedRunsAsync(
        this CommandContext context,
        IEnumerable<string> references,
        bool asStored = false
    )
    {
        List<RunTree> trees = [];
        foreach (var reference in references)
        {
            trees.Add(await context.Runs.FindAsync(reference, asStored));
        }

        return [.. trees.DistinctBy(tree => tree.Run.RunId)];
    }

    private static T AsUsageError<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (FormatException e)
        {
            throw new UsageException(e.Message);
        }
    }

    private static async Task<IAsyncEnumerable<RunTree>> ChooseAsync(
        CommandContext context,
        string[] named,
        bool oldestFirst,
        bool asStored
    )
    {
        var query = context.Query();
        if (named.Length == 0)
        {
            var store = await context.StoreAsync();
            return store.ReadTreesAsync(query with { AsStored = asStored }, oldestFirst, context.Cancellation);
        }

        if (query != new RunQuery())
        {
            throw new UsageException("Name runs or filter them, not both.");
        }

        var trees = await context.NamedRunsAsync(named, asStored);
        return trees.ToAsyncEnumerable();
    }
}
