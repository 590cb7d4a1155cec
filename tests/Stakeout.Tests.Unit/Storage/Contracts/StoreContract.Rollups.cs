using Stakeout.Storage;
using Stakeout.Storage.Rollups;
using static Stakeout.Tests.Support.Records;

namespace Stakeout.Tests.Storage.Contracts;

public abstract partial class StoreContract
{
    internal const long DayInMicroseconds = 24L * 3600 * 1_000_000;

    private const int RunsOfTraffic = 240;

    [Fact]
    public async Task Rollups_equal_a_plain_recount_after_any_mix_of_events()
    {
        for (var seed = 0; seed < Seeds; seed++)
        {
            await Store.PruneAsync(DateTimeOffset.MaxValue.AddYears(-1));
            var traffic = new RandomTraffic(seed);
            var first = seed * RunsOfTraffic;
            var written = Enumerable.Range(first, RunsOfTraffic).SelectMany(traffic.Revise).ToList();
            await WriteAsync([.. written]);
            await CatchUpAsync();
            Assert.Equal(PeriodLengths.LongestFirst.Length, await CountLengthsOfRollupsAsync());
            await AssertRecountAsync(traffic, new RunQuery());

            for (var round = 0; round < 3 * Seeds; round++)
            {
                await HappenAsync(traffic, first, written);
                await AssertRecountAsync(traffic, traffic.Query());
                await CatchUpAsync();
                await AssertRecountAsync(traffic, traffic.Pick(new RunQuery(), traffic.Query()));
            }
        }
    }

    [Fact]
    public async Task Rollups_that_are_made_beside_several_writers_equal_a_plain_recount()
    {
        var traffic = new RandomTraffic(seed: 1);
        await WriteAsync([.. Enumerable.Range(0, RunsOfTraffic / 2).SelectMany(traffic.Revise)]);
        var batches = Enumerable.Range(0, 9 * Seeds).Select(_ => traffic.Revise(traffic.Random.Next(RunsOfTraffic))).ToList();
        var writers = batches.Chunk(batches.Count / 3).Select(own => (Store: Database.Open(Time), Batches: own)).ToList();
        var writing = Task.WhenAll(
            writers.Select(writer =>
                Task.Run(async () =>
                {
                    foreach (var batch in writer.Batches)
                    {
                        await writer.Store.WriteAsync(batch, default);
                    }
                })
            )
        );

        do
        {
            await CatchUpAsync();
        } while (!writing.IsCompleted);

        await writing;
        await AssertRecountAsync(traffic, new RunQuery());
    }

    [Fact]
    public async Task A_rollup_that_a_write_has_overtaken_is_not_published()
    {
        var run = Run("r", start: -DayInMicroseconds);
        await WriteAsync(run);
        var day = new Rollup(PeriodLength.Day, PeriodLength.Day.Around(run.StartedAt));
        using var session = await Store.OpenIndexesAsync(StoreAccess.Upkeep, default);
        await session.Rollups.ClaimAsync([day], claim: 1);

        await WriteAsync(Call(run, "late", 1, 10));
        await session.Rollups.PublishAsync([day with { Runs = 1 }], claim: 1);

        Assert.Empty(await session.Rollups.ReadAsync(PeriodLength.Day, [TimeRange.Always], []));
    }

    [Fact]
    public async Task A_write_of_today_leaves_the_rollups_of_earlier_days()
    {
        await WriteAsync([.. Enumerable.Range(0, 20).Select(i => Run($"r{i}", start: -DayInMicroseconds + i))]);
        await CatchUpAsync();

        await WriteAsync(Run("today"));

        Assert.Equal(2, await CountLengthsOfRollupsAsync());
    }

    [Fact]
    public async Task No_rollup_is_made_around_a_run_that_is_still_going()
    {
        var runs = Enumerable.Range(0, 20).Select(i => Run($"r{i}", start: -DayInMicroseconds + i)).ToList();
        await WriteAsync([.. runs, Run("live", start: -DayInMicroseconds).Running() with { HeartbeatAt = Origin }]);

        await CatchUpAsync();

        Assert.Equal(0, await CountLengthsOfRollupsAsync());
    }

    [Fact]
    public async Task Percentiles_from_bins_are_marked_and_exact_ones_can_be_asked_for()
    {
        await WriteAsync([
            .. Enumerable.Range(1, 210).Select(i => Run($"r{i}", start: -DayInMicroseconds + i) with { LatencyMs = i }),
        ]);
        await CatchUpAsync();

        var quick = Assert.Single(await Store.GetStatsAsync(StatsGroup.All, new()));
        var exact = Assert.Single(await Store.GetStatsAsync(StatsGroup.All, new() { ExactPercentiles = true }));

        Assert.True(quick.PercentilesAreApproximate);
        Assert.False(exact.PercentilesAreApproximate);
        Assert.Equal(105, exact.P50Ms);
    }

    [Fact]
    public async Task The_dearest_groups_are_found_beyond_the_largest()
    {
        var runs = Enumerable
            .Range(0, 20)
            .Select(i => Run($"r{i}", start: -DayInMicroseconds + i) with { UserId = i == 0 ? "rare" : "often" })
            .ToList();
        await WriteAsync([.. runs, Call(runs[0], "dear", 1, 1000), Call(runs[1], "cheap", 1, 10)]);
        var dearest = new StatsGrouping(StatsGroup.User) { IsForCost = true, MaxRows = 1 };

        var recounted = await Store.GetStatsAsync(dearest, new(), default);
        await CatchUpAsync();
        var rolledUp = await Store.GetStatsAsync(dearest, new(), default);

        Assert.Equal("rare", Assert.Single(recounted).Key);
        Assert.Equal("rare", Assert.Single(rolledUp).Key);
    }

    internal Task CatchUpAsync() => Store.CatchUpAsync(onProgress: null, default);

    private static void AssertClose(double? expected, double? actual, double share)
    {
        Assert.Equal(expected is null, actual is null);
        Assert.InRange(actual ?? 0, (expected ?? 0) * (1 - share), (expected ?? 0) * (1 + share));
    }

    private async Task<int> CountLengthsOfRollupsAsync() =>
        (await Database.AllAsync("stakeout_rollups")).DistinctBy(rollup => $"{rollup["key_length"]}").Count();

    private async Task HappenAsync(RandomTraffic traffic, int first, List<MonitorRecord> written)
    {
        var some = traffic.Random.GetItems(written.ToArray(), 10);
        switch (traffic.Random.Next(6))
        {
            case 0:
                // Repeats, which may be stale, or bring back what was pruned.
                await WriteAsync(some);
                break;
            case 1:
                var revised = Enumerable
                    .Range(0, 5)
                    .SelectMany(_ => traffic.Revise(first + traffic.Random.Next(RunsOfTraffic)))
                    .ToArray();
                traffic.Random.Shuffle(revised);
                foreach (var part in revised.Chunk(7))
                {
                    await WriteAsync(part);
                    await CatchUpAsync();
                }

                break;
            case 2:
                var calls = written.OfType<StepRecord>().Where(step => step.Kind == StepKind.Llm).ToArray();
                await WriteAsync([
                    .. traffic.Random.GetItems(calls, 5).Select(call => traffic.Reprice(call) with { Revision = 1000 }),
                ]);
                break;
            case 3:
                await Store.EraseThreadAsync(some[0].ThreadId);
                break;
            case 4:
                var pruning = new Pruning(
                    new()
                    {
                        Before = traffic.Time(),
                        Name = "sales",
                        Status = RecordStatus.Cancelled,
                    }
                );
                await Store.PruneAsync(pruning with { OnlyContent = traffic.Pick(true, false) }, onProgress: null, default);
                break;
            default:
                // Steps that come before their run, and so at first stand in for it.
                var early = traffic.Revise(100_000 + written.Count + traffic.Random.Next(100_000));
                await WriteAsync([.. early.Skip(1)]);
                await CatchUpAsync();
                await WriteAsync(early[0]);
                break;
        }
    }

    private async Task AssertRecountAsync(RandomTraffic traffic, RunQuery query)
    {
        var groups = Enum.GetValues<StatsGroup>();
        var plain = query with { ExactPercentiles = true };
        foreach (var group in Seeds > 1 ? groups : traffic.Random.GetItems(groups, 3))
        {
            var expected = await Store.GetStatsAsync(group, plain);
            var actual = await Store.GetStatsAsync(group, query);

            Assert.Equal(expected.Select(Counts), actual.Select(Counts));
            foreach (var (recounted, rolledUp) in expected.Zip(actual))
            {
                var share = rolledUp.PercentilesAreApproximate ? 0.01 : 0;
                Assert.True(recounted.Count > Latencies.MaxExact || !rolledUp.PercentilesAreApproximate);
                AssertClose(recounted.MeanMs, rolledUp.MeanMs, share: 1e-3);
                AssertClose(recounted.P50Ms, rolledUp.P50Ms, share);
                AssertClose(recounted.P95Ms, rolledUp.P95Ms, share);
                AssertClose(recounted.P99Ms, rolledUp.P99Ms, share);
            }
        }

        var slowest = new StepSearch(StepKind.Tool, "refund", OnlyFailed: false);
        Assert.Equal(await Store.FindStepsAsync(slowest, plain, default), await Store.FindStepsAsync(slowest, query, default));

        // Of those that started at the very same time, either may be listed.
        var failed = new StepSearch(StepKind.Node, "plan", OnlyFailed: true);
        var expectedFailures = await Store.FindStepsAsync(failed, plain, default);
        var failures = await Store.FindStepsAsync(failed, query, default);
        Assert.Equal(expectedFailures.Select(hit => hit.StartedAt), failures.Select(hit => hit.StartedAt));

        static object Counts(StatsRow row) =>
            new
            {
                row.Key,
                row.Count,
                row.Errors,
                row.Totals,
            };
    }
}
