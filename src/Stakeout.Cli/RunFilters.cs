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
    public static readonly Option<DateTimeOffset?> Before = Values.Time("--before", "Only runs that started before then.");

    private static readonly Option<RecordStatus?> Status = Values.Choice<RecordStatus>(
        "--status",
        "Only runs with this status"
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

    public static Option[] All => [Name, Thread, User, Status, Tag, Model, Since, Before, MinCost, Text];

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
