using Stakeout.Storage;

namespace Stakeout.Tests.Storage.Contracts;

/// <summary>Search and statistics, which each database computes in its own way.</summary>
public abstract class QueryContract(ShopFixture shop) : IClassFixture<ShopFixture>
{
    [Theory]
    [InlineData("mini", "bb01")]
    [InlineData("min", "")]
    public async Task Runs_are_found_by_a_models_whole_name(string model, string expected) =>
        Assert.Equal(expected, await IdsAsync(new() { Model = model }));

    [Fact]
    public async Task Runs_are_found_by_cost() => Assert.Equal("aa02 aa01", await IdsAsync(new() { MinCostUsd = 0.005m }));

    [Theory]
    [InlineData("IS LOST", "aa02")]
    [InlineData("MüLLER", "bb01")]
    [InlineData("bank is down", "bb01")]
    [InlineData("logs/../", "bb01")]
    [InlineData("100% s", "bb01")]
    [InlineData("l_st", "")]
    [InlineData("l.st", "")]
    [InlineData("' OR 1=1 --", "")]
    [InlineData("\"c:\\temp", "bb01")]
    public async Task Runs_are_found_by_literal_text_in_any_case(string text, string expected) =>
        Assert.Equal(expected, await IdsAsync(new() { Text = text }));

    [Fact]
    public async Task Conditions_on_steps_combine_with_those_on_runs()
    {
        var query = new RunQuery
        {
            Text = "lamp",
            Model = "gpt-4o",
            UserId = "ann",
        };

        Assert.Equal("bb01 aa02 aa01", await IdsAsync(query));
    }

    [Fact]
    public async Task Runs_are_found_by_the_start_of_their_id()
    {
        var store = await OpenShopAsync();

        var runs = await store.FindByPrefixAsync("aa", limit: 5, default);

        Assert.Equal(["aa02", "aa01"], runs.Select(run => run.RunId));
    }

    [Fact]
    public async Task Runs_are_read_by_a_list_of_ids()
    {
        var store = await OpenShopAsync();

        var trees = await store.GetRunsAsStoredAsync(["aa01", "bb01", "none"], default);

        Assert.Equal(["bb01", "aa01"], trees.Select(tree => tree.Run.RunId));
    }

    [Fact]
    public async Task The_slowest_steps_of_a_name_come_first()
    {
        var hits = await FindToolsAsync("refund", onlyFailed: false);

        Assert.Equal([50.0, 30.0], hits.Select(hit => hit.LatencyMs.Value));
    }

    [Theory]
    [InlineData("refund", 2)]
    [InlineData("track", 0)]
    public async Task A_search_for_failures_finds_no_other_steps(string name, int expected) =>
        Assert.Equal(expected, (await FindToolsAsync(name, onlyFailed: true)).Count);

    [Theory]
    [InlineData(nameof(StatsGroup.Node), "answer 2/0 800 0.008; plan 2/0 200 0.002; payments 1/0 5200 0.002+1")]
    [InlineData(nameof(StatsGroup.PlainNode), "answer 2/0 800 0.008; plan 2/0 200 0.002")]
    [InlineData(nameof(StatsGroup.Agent), "payments 1/0 5200 0.002+1")]
    [InlineData(nameof(StatsGroup.Tool), "find_order 2/0  ; refund 2/2  ; track 2/0  ; read_file 1/0  ")]
    [InlineData(nameof(StatsGroup.Model), "gpt-4o 8/0 1200 0.012; mini 1/0 5000 +1")]
    [InlineData(nameof(StatsGroup.PromptVersion), "v1 6/0 1000 0.01; v2 3/0 5200 0.002+1")]
    [InlineData(nameof(StatsGroup.Name), "support 2/0 1000 0.01; refund 1/1 5200 0.002+1")]
    [InlineData(nameof(StatsGroup.Day), "2026-01-02 2/0 1000 0.01; 2026-01-03 1/1 5200 0.002+1")]
    [InlineData(
        nameof(StatsGroup.Minute),
        "2026-01-02T03:04 1/0 500 0.005; 2026-01-02T03:05 1/0 500 0.005; 2026-01-03T03:04 1/1 5200 0.002+1"
    )]
    [InlineData(nameof(StatsGroup.All), " 3/1 6200 0.012+1")]
    public async Task Each_group_counts_its_own_things(string group, string expected) =>
        Assert.Equal(expected, await StatsAsync(Enum.Parse<StatsGroup>(group), new() { UserId = "ann" }));

    [Fact]
    public async Task Runs_without_a_user_are_a_group_without_a_key() =>
        Assert.Equal("ann 3/1 6200 0.012+1;  1/0 200 0.002", await StatsAsync(StatsGroup.User, new()));

    [Fact]
    public async Task No_runs_make_no_groups() => Assert.Empty(await StatsAsync(StatsGroup.All, new() { Name = "none" }));

    [Fact]
    public async Task Percentiles_are_by_nearest_rank_over_what_has_ended()
    {
        var story = new Story("r");
        for (var i = 1; i <= 200; i++)
        {
            // Each latency from 1 to 200 ms once, out of order.
            story = story.Tool("t", i, milliseconds: (i * 77 % 200) + 1);
        }

        var records = story.Tool("open", 201).Tool("t", 0).All;
        using var database = await CreateDatabaseAsync();
        await database.Open().WriteAsync([.. records[..^2], .. records[^2..].Select(Records.Running)], default);

        var rows = await database.Open().GetStatsAsync(StatsGroup.Tool, new(), default);

        StatsRow[] expected =
        [
            new()
            {
                Key = "t",
                Count = 201,
                MeanMs = 100.5,
                P50Ms = 100,
                P95Ms = 190,
                P99Ms = 198,
            },
            new() { Key = "open", Count = 1 },
        ];
        Assert.Equal(expected, rows);
    }

    internal abstract Task<IDatabase> CreateDatabaseAsync();

    /// <summary>"key count/errors input-tokens cost+unpriced-calls", with nothing for what is unknown.</summary>
    private static string Describe(StatsRow row)
    {
        var totals = row.Totals;
        var unpriced = totals.UnpricedCalls > 0 ? $"+{totals.UnpricedCalls}" : "";
        return FormattableString.Invariant(
            $"{row.Key} {row.Count}/{row.Errors} {totals.InputTokens} {totals.CostUsd}{unpriced}"
        );
    }

    private Task<MonitorStore> OpenShopAsync() => shop.OpenAsync(CreateDatabaseAsync);

    private async Task<string> IdsAsync(RunQuery query)
    {
        var store = await OpenShopAsync();
        var page = await store.ListRunsAsync(query);
        return string.Join(' ', page.Runs.Select(run => run.RunId));
    }

    private async Task<List<StepHit>> FindToolsAsync(string name, bool onlyFailed)
    {
        var store = await OpenShopAsync();
        return await store.FindStepsAsync(new StepSearch(StepKind.Tool, name, onlyFailed), new() { UserId = "ann" }, default);
    }

    private async Task<string> StatsAsync(StatsGroup group, RunQuery runs)
    {
        var store = await OpenShopAsync();
        var rows = await store.GetStatsAsync(group, runs, default);
        return string.Join("; ", rows.Select(Describe));
    }
}
