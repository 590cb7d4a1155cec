using System.Diagnostics;
using Stakeout.Analysis;
using Stakeout.Storage;
using Stakeout.Tests.Support;

namespace Stakeout.Benchmarks;

/// <summary>Writes a <see cref="Month"/> of traffic, and asks about all of it.</summary>
internal static class MonthLoad
{
    private const int RunsPerBatch = 200;
    private const int Rounds = 15;
    private const int WriteRounds = 3;

    private static readonly StatsGroup[] Groups =
    [
        StatsGroup.Name,
        StatsGroup.Day,
        StatsGroup.Model,
        StatsGroup.Node,
        StatsGroup.Tool,
        StatsGroup.User,
    ];

    public static async Task MeasureAsync(IStoreTarget target)
    {
        using var owned = target;
        await MeasureWritesAsync(target);
        await MeasureSizeAsync(target);
        await using var small = await Filled.CreateAsync(target, steps: 100_000);
        await using var large = await Filled.CreateAsync(target, steps: 1_000_000);
        foreach (var (what, ask) in Questions())
        {
            var times = await TimeAsync(ask, large, small);
            Table.WithinAndAtMost(150, 2, $"{target.Name}: {what} at 1,000,000 steps, against 100,000", times[0], times[1]);
        }
    }

    public static async Task MeasureTenMillionAsync(IStoreTarget target)
    {
        using var owned = target;
        await using var huge = await Filled.CreateAsync(target, steps: 10_000_000);
        foreach (var (what, ask) in Questions())
        {
            Table.Within(300, $"{target.Name}: {what} at 10,000,000 steps", (await TimeAsync(ask, huge))[0]);
        }
    }

    private static IEnumerable<(string What, Func<Filled, Task> Ask)> Questions() =>
        [
            ("run history", store => store.Dashboard.GetAsync("", expected: Format.Count(store.Runs))),
            ("cost", store => store.Dashboard.GetAsync("cost", expected: Format.Count(store.Runs * 4))),
            ("nodes", store => store.Dashboard.GetAsync("nodes", expected: Format.Count(store.Runs))),
            ("one tool's slowest", store => store.Dashboard.GetAsync("node?kind=tool&step=refund", expected: "The bank")),
            ("a rare word", store => store.Dashboard.GetAsync($"?search={Month.RareWord}", expected: store.Oldest[0].RunId)),
            ("an absent word", store => store.Dashboard.GetAsync("?search=aardvark", expected: "No run matches")),
            ("a run", store => store.Dashboard.GetAsync($"run?id={store.Oldest[0].RunId}", expected: "orders")),
            ("a thread", store => store.Dashboard.GetAsync("thread?id=thread_0", expected: Month.RareWord)),
            ("a comparison", store =>
                store.Dashboard.GetAsync($"compare?a={store.Oldest[0].RunId}&b={store.Oldest[1].RunId}", expected: "orders")
            ),
            .. Groups.Select(group => ($"stats by {group.ToWireName()}", Stats(group))),
        ];

    private static Func<Filled, Task> Stats(StatsGroup group) => store => store.Store.GetStatsAsync(group, new RunQuery());

    /// <summary>The median for each store. They take turns.</summary>
    private static async Task<double[]> TimeAsync(Func<Filled, Task> ask, params Filled[] stores)
    {
        var times = Array.ConvertAll(stores, _ => new List<double>());
        for (var round = 0; round < Rounds; round++)
        {
            foreach (var (index, store) in stores.Index())
            {
                var start = Stopwatch.GetTimestamp();
                await ask(store);
                times[index].Add(Stopwatch.GetElapsedTime(start).TotalMilliseconds);
            }
        }

        return Array.ConvertAll(times, Table.Median);
    }

    // Both stores grow by turns. Each turn ends when the rollups and the search index have all of it.
    private static async Task MeasureWritesAsync(IStoreTarget target)
    {
        const int BatchesPerTurn = 100;
        const int RunsPerTurn = BatchesPerTurn * RunsPerBatch;
        MonitorStore[] stores = [target.Open("written"), target.CreateFirstVersion("first")];
        var seconds = new double[stores.Length];
        var month = new Month(runs: (WriteRounds + 1) * RunsPerTurn, DateTimeOffset.UtcNow);
        foreach (var (round, batches) in month.Batches(RunsPerBatch).Chunk(BatchesPerTurn).Index())
        {
            // A message keeps its digest, which the first store must not work out for the second.
            _ = batches.SelectMany(batch => batch).OfType<StepRecord>().Select(new Storage.Sql.SqlRows(0).Convert).ToList();
            foreach (var (index, store) in stores.Index())
            {
                var start = Stopwatch.GetTimestamp();
                await WriteAsync(store, batches);

                // The first round compiles the code.
                seconds[index] += round == 0 ? 0 : Stopwatch.GetElapsedTime(start).TotalSeconds;
            }
        }

        const double Steps = WriteRounds * RunsPerTurn * Month.StepsPerRun;
        var what = $"{target.Name}: sustained writes with rollups and search, against schema 1";
        Table.AtLeast(0.6, what, "steps/s", Steps / seconds[0], Steps / seconds[1]);
        Array.ForEach(stores, store => store.Close());
    }

    private static async Task MeasureSizeAsync(IStoreTarget target)
    {
        MonitorStore[] stores = [target.Open("sized"), target.CreateFirstVersion("sized_first")];
        foreach (var store in stores)
        {
            await WriteAsync(store, new Month(runs: 3000, DateTimeOffset.UtcNow).Batches(RunsPerBatch));
            store.Close();
        }

        Table.AtMost(
            1,
            $"{target.Name}: size of 3,000 runs, against schema 1",
            "MB",
            target.Bytes("sized") / 1e6,
            target.Bytes("sized_first") / 1e6
        );
    }

    public static async Task WriteAsync(MonitorStore store, IEnumerable<List<MonitorRecord>> batches)
    {
        foreach (var batch in batches)
        {
            await store.WriteAsync(batch, default);
        }

        await store.CatchUpAsync(onProgress: null, default);
    }

    private sealed record Filled(MonitorStore Store, DashboardTimes Dashboard, long Runs, List<RunRecord> Oldest)
        : IAsyncDisposable
    {
        public static async Task<Filled> CreateAsync(IStoreTarget target, int steps)
        {
            var database = $"month_{steps}";
            var runs = (steps / Month.StepsPerRun) + 1;
            var store = target.Open(database);
            await WriteAsync(store, new Month(runs, DateTimeOffset.UtcNow).Batches(RunsPerBatch));
            target.Settle(database);
            var oldest = await store.ReadTreesAsync(new(), oldestFirst: true).Take(2).Select(tree => tree.Run).ToListAsync();
            return new Filled(store, await DashboardTimes.StartAsync(store), runs, oldest);
        }

        public async ValueTask DisposeAsync()
        {
            await Dashboard.DisposeAsync();
            Store.Close();
        }
    }
}
