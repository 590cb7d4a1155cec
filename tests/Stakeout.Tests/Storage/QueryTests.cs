namespace Stakeout.Tests.Storage;

/// <summary>Search and statistics, which each database computes in its own way.</summary>
public sealed class QueryTests
{
    public static TheoryData<string> Kinds => ["sqlite", "postgres", "mongodb"];

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task Runs_are_found_by_model_cost_text_and_the_start_of_their_id(string kind)
    {
        using var database = await ShopDatabase.CreateAsync(kind);
        var store = database.Open();
        (RunQuery Query, string Ids)[] cases =
        [
            (new() { Model = "mini" }, "bb01"),
            (new() { Model = "min" }, ""),
            (new() { MinCostUsd = 0.005m }, "aa02 aa01"),
            (new() { Text = "IS LOST" }, "aa02"),
            (new() { Text = "MüLLER" }, "bb01"),
            (new() { Text = "bank is down" }, "bb01"),
            (new() { Text = "logs/../" }, "bb01"),
            (new() { Text = "100% s" }, "bb01"),
            (new() { Text = "l_st" }, ""),
            (new() { Text = "l.st" }, ""),
            (new() { Text = "' OR 1=1 --" }, ""),
            (new() { Text = "\"c:\\temp" }, "bb01"),
            (
                new()
                {
                    Text = "lamp",
                    Model = "gpt-4o",
                    UserId = "ann",
                },
                "bb01 aa02 aa01"
            ),
        ];

        foreach (var (query, ids) in cases)
        {
            Assert.Equal(
                (query, ids),
                (query, string.Join(' ', (await store.ListRunsAsync(query)).Runs.Select(run => run.RunId)))
            );
        }

        Assert.Equal(["aa02", "aa01"], (await store.FindByPrefixAsync("aa", 5, default)).Select(run => run.RunId));
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task Each_group_counts_its_own_things_and_unknown_stays_null(string kind)
    {
        using var database = await ShopDatabase.CreateAsync(kind);
        var store = database.Open();
        (StatsGroup Group, string Rows)[] cases =
        [
            (StatsGroup.Node, "answer 2/0 800 0.008; plan 2/0 200 0.002; payments 1/0 5200 0.002+1"),
            (StatsGroup.PlainNode, "answer 2/0 800 0.008; plan 2/0 200 0.002"),
            (StatsGroup.Agent, "payments 1/0 5200 0.002+1"),
            (StatsGroup.Tool, "find_order 2/0  ; refund 2/2  ; track 2/0  ; read_file 1/0  "),
            (StatsGroup.Model, "gpt-4o 8/0 1200 0.012; mini 1/0 5000 +1"),
            (StatsGroup.PromptVersion, "v1 6/0 1000 0.01; v2 3/0 5200 0.002+1"),
            (StatsGroup.Name, "support 2/0 1000 0.01; refund 1/1 5200 0.002+1"),
            (StatsGroup.Day, "2026-01-02 2/0 1000 0.01; 2026-01-03 1/1 5200 0.002+1"),
            (
                StatsGroup.Minute,
                "2026-01-02T03:04 1/0 500 0.005; 2026-01-02T03:05 1/0 500 0.005; 2026-01-03T03:04 1/1 5200 0.002+1"
            ),
            (StatsGroup.All, " 3/1 6200 0.012+1"),
        ];

        foreach (var (group, rows) in cases)
        {
            Assert.Equal(
                rows,
                string.Join("; ", (await store.GetStatsAsync(group, new() { UserId = "ann" }, default)).Select(Describe))
            );
        }

        Assert.Equal(
            ["ann 3/1 6200 0.012+1", " 1/0 200 0.002"],
            (await store.GetStatsAsync(StatsGroup.User, new(), default)).Select(Describe)
        );
        Assert.Empty(await store.GetStatsAsync(StatsGroup.All, new() { Name = "none" }, default));
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task Percentiles_are_by_nearest_rank_over_what_has_ended(string kind)
    {
        using var database = await TestDatabase.CreateAsync(kind);
        var all = Enumerable
            .Range(1, 201)
            .Aggregate(new Story("r"), (story, i) => story.Tool(i > 200 ? "open" : "t", i, milliseconds: (i * 77 % 200) + 1))
            .Tool("t", 0)
            .All;
        await database.Open().WriteAsync([.. all[..^2], .. all[^2..].Select(Records.Running)], default);

        var rows = await database.Open().GetStatsAsync(StatsGroup.Tool, new(), default);

        Assert.Equal([new("t", 201, 0, 100.5, 100, 190, 198, new()), new("open", 1, 0, null, null, null, null, new())], rows);
    }

    private static string Describe(StatsRow row) =>
        FormattableString.Invariant(
            $"{row.Key} {row.Count}/{row.Errors} {row.Totals.InputTokens} {row.Totals.CostUsd}{(row.Totals.UnpricedCalls > 0 ? $"+{row.Totals.UnpricedCalls}" : "")}"
        );
}
