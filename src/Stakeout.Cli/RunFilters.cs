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
        0m,
        1_000_000_000m
    );
    private static readonly Option<string> Text = Values.Text(
        "--text",
        "Only runs with this text in a message, name, error, input or output."
    );

    public static Option[] All => [Name, Thread, User, Status, Tag, Model, Since, Before, MinCost, Text];

    public static RunQuery Query(this CommandContext call) =>
        new()
        {
            Name = call.Get(Name),
            ThreadId = call.Get(Thread),
            UserId = call.Get(User),
            Status = call.Get(Status),
            Tag = call.Get(Tag),
            Model = call.Get(Model),
            Since = call.Get(Since),
            Before = call.Get(Before),
            MinCostUsd = call.Get(MinCost),
            Text = call.Get(Text),
        };

    /// <summary>The runs that are named, or with none those that the filters choose.</summary>
    public static async IAsyncEnumerable<RunTree> ChosenRunsAsync(this CommandContext call, string[] named, bool oldestFirst)
    {
        if (named.Length > 0 && call.Query() != new RunQuery())
        {
            throw new UsageException("Name runs or filter them, not both.");
        }

        List<RunTree> trees = [];
        foreach (var reference in named)
        {
            trees.Add(await call.RunAsync(reference));
        }

        using var progress = new Progress();
        var count = 0;
        await foreach (
            var tree in named.Length > 0
                ? trees.DistinctBy(t => t.Run.RunId).ToAsyncEnumerable()
                : (await call.StoreAsync()).ReadTreesAsync(call.Query(), oldestFirst, call.Cancellation)
        )
        {
            yield return progress.Counting(count++, tree);
        }
    }
}
