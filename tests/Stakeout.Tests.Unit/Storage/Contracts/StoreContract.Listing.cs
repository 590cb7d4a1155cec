using static Stakeout.Tests.Support.Records;

namespace Stakeout.Tests.Storage.Contracts;

// Filters by steps and metadata, sorted lists, and threads and users with their totals.
public abstract partial class StoreContract
{
    private const string AwkwardValue = "say \"hi\", C:\\ 😀 $x";

    [Fact]
    public async Task Runs_are_found_by_service()
    {
        await WriteAsync(Run("a") with { Service = "shop" }, Run("b") with { Service = "shop-eu" }, Run("c"));

        Assert.Equal(["a"], await IdsAsync(new() { Service = "shop" }));
    }

    [Theory]
    [InlineData("tenant", "acme", "plain dotted")]
    [InlineData("tenant", "acm", "")]
    [InlineData("tenant", AwkwardValue, "awkward-dotted awkward")]
    [InlineData("tenant.id", "7", "dotted")]
    [InlineData("id", "7", "")]
    [InlineData("$where", "1", "")]
    [InlineData("a\"b", "", "awkward-dotted")]
    public async Task Runs_are_found_by_any_key_and_value_of_their_metadata(string key, string value, string expected)
    {
        await WriteTenantsAsync();

        var ids = await IdsAsync(new() { Metadata = new Dictionary<string, string> { [key] = value } });

        Assert.Equal(expected, string.Join(' ', ids));
    }

    [Fact]
    public async Task Every_pair_of_the_metadata_must_match()
    {
        await WriteTenantsAsync();

        var both = new Dictionary<string, string> { ["tenant"] = "acme", ["tenant.id"] = "7" };

        Assert.Equal(["dotted"], await IdsAsync(new() { Metadata = both }));
    }

    [Theory]
    [InlineData("tenant", $"acme 2; {AwkwardValue} 2; none 1")]
    [InlineData("tenant.id", "none 4; 7 1")]
    [InlineData("$missing", "none 5")]
    public async Task Runs_are_grouped_by_any_key_of_their_metadata(string key, string expected)
    {
        await WriteTenantsAsync();

        var rows = await Store.GetStatsByMetadataAsync(key, new());

        Assert.Equal(expected, string.Join("; ", rows.Select(row => $"{row.Key ?? "none"} {row.Count}")));
    }

    [Fact]
    public async Task Runs_are_grouped_by_service()
    {
        await WriteAsync(Run("a") with { Service = "shop" }, Run("b") with { Service = "shop" }, Run("c"));

        var rows = await Store.GetStatsAsync(StatsGroup.Service, new());

        Assert.Equal([("shop", 2), (null, 1)], rows.Select(row => (row.Key, row.Count)));
    }

    [Fact]
    public async Task Runs_are_found_by_a_tool_and_not_by_a_node_of_its_name()
    {
        await WriteAsync(
            Run("a"),
            Step(Run("a"), "refund", StepKind.Tool, 1, 2),
            Run("b"),
            Step(Run("b"), "refund", StepKind.Node, 1, 2)
        );

        Assert.Equal(["a"], await IdsAsync(new() { Tool = "refund" }));
    }

    [Fact]
    public async Task A_completed_run_is_found_by_its_failed_step()
    {
        await WriteFailuresAsync();

        Assert.Equal(["in-step"], await IdsAsync(new() { HasFailedStep = true }));
    }

    [Fact]
    public async Task An_error_type_is_found_in_runs_and_in_steps()
    {
        await WriteFailuresAsync();

        Assert.Equal(["in-step", "in-run"], await IdsAsync(new() { ErrorType = "Timeout" }));
    }

    [Fact]
    public async Task Runs_are_found_by_a_passed_budget()
    {
        await WriteAsync(Run("a") with { ExceededBudget = BudgetLimit.Cost }, Run("b"));

        Assert.Equal(["a"], await IdsAsync(new() { ExceededBudget = true }));
    }

    [Fact]
    public async Task Runs_are_found_by_latency_once_they_have_ended()
    {
        await WriteAsync(Run("a") with { LatencyMs = 1500 }, Run("b") with { LatencyMs = 1499.999 }, Run("c").Running());

        Assert.Equal(["a"], await IdsAsync(new() { MinLatency = TimeSpan.FromSeconds(1.5) }));
    }

    [Theory]
    [InlineData(RunOrder.Cost, null)]
    [InlineData(RunOrder.Time, null)]
    [InlineData(RunOrder.Tokens, null)]
    [InlineData(RunOrder.Tokens, "second")]
    public async Task The_pages_of_a_sorted_list_hold_each_run_once_in_order(RunOrder order, string model)
    {
        await WriteTrafficAsync();
        var all = await Store.ReadRunsAsync(new() { Model = model }, default).ToListAsync();

        var sorted = await Store
            .ReadRunsAsync(
                new()
                {
                    Model = model,
                    Order = order,
                    PageSize = 4,
                },
                default
            )
            .ToListAsync();

        Assert.NotEmpty(sorted);
        Assert.Equal(all.Select(run => run.RunId).Order(), sorted.Select(run => run.RunId).Order());
        var ranks = sorted.ConvertAll(run => RankOf(order, (decimal?)run.LatencyMs, run.Totals));
        Assert.Equal(ranks.OrderDescending(), ranks);
    }

    [Theory]
    [InlineData(RunOrder.Newest)]
    [InlineData(RunOrder.Cost)]
    [InlineData(RunOrder.Time)]
    [InlineData(RunOrder.Tokens)]
    public async Task The_pages_of_threads_equal_a_recount_of_their_runs(RunOrder order)
    {
        await WriteTrafficAsync();
        var runs = await Store.ReadRunsAsync(new(), default).Where(run => run.ThreadId is not null).ToListAsync();

        List<RunGroup> listed = [];
        string cursor = null;
        do
        {
            var page = await Store.ListThreadsAsync(
                new()
                {
                    Order = order,
                    PageSize = 3,
                    Cursor = cursor,
                }
            );
            listed.AddRange(page.Groups);
            cursor = page.NextCursor;
        } while (cursor is not null);

        Assert.Equal(
            runs.GroupBy(run => run.ThreadId).Select(Recount).OrderBy(group => group.Id),
            listed.OrderBy(group => group.Id)
        );
        var ranks = listed.ConvertAll(group =>
            order == RunOrder.Newest ? group.LastStartedAt.UtcTicks : RankOf(order, group.TotalLatencyMs, group.Totals)
        );
        Assert.Equal(ranks.OrderDescending(), ranks);
    }

    [Fact]
    public async Task A_users_totals_are_of_the_chosen_runs_only()
    {
        await WriteTrafficAsync();
        var query = new RunQuery { Model = "second", Since = At(300) };
        var runs = await Store.ReadRunsAsync(query, default).ToListAsync();

        var page = await Store.ListUsersAsync(query);

        Assert.NotEmpty(page.Groups);
        Assert.Equal(
            runs.GroupBy(run => run.UserId).Select(Recount).OrderBy(group => group.Id),
            page.Groups.OrderBy(group => group.Id)
        );
    }

    [Fact]
    public async Task A_cursor_of_another_order_is_refused()
    {
        await WriteAsync(Run("a"), Run("b"));
        var page = await Store.ListRunsAsync(new() { Order = RunOrder.Cost, PageSize = 1 });

        await Assert.ThrowsAsync<ArgumentException>(() =>
            Store.ListRunsAsync(new() { Order = RunOrder.Time, Cursor = page.NextCursor })
        );
    }

    private static decimal? RankOf(RunOrder order, decimal? latencyMs, RunTotals totals) =>
        order switch
        {
            RunOrder.Cost => totals.CostUsd,
            RunOrder.Time => latencyMs,
            _ => TokenUsage.Sum(totals.InputTokens, totals.OutputTokens),
        };

    private static RunGroup Recount(IGrouping<string, RunRecord> runs) =>
        new()
        {
            Id = runs.Key,
            Runs = runs.Count(),
            FailedRuns = runs.Count(run => run.Status == RecordStatus.Failed),
            FirstStartedAt = runs.Min(run => run.StartedAt),
            LastStartedAt = runs.Max(run => run.StartedAt),
            TotalLatencyMs = runs.Select(run => (long?)run.LatencyMs).Aggregate(TokenUsage.Sum),
            Totals = new()
            {
                InputTokens = runs.Select(run => run.Totals.InputTokens).Aggregate(TokenUsage.Sum),
                OutputTokens = runs.Select(run => run.Totals.OutputTokens).Aggregate(TokenUsage.Sum),
                CostUsd = runs.Any(run => run.Totals.CostUsd is not null) ? runs.Sum(run => run.Totals.CostUsd) : null,
                ModelCalls = runs.Sum(run => run.Totals.ModelCalls),
            },
        };

    private Task WriteTenantsAsync()
    {
        return WriteAsync(
            With("plain", new() { ["tenant"] = "acme" }),
            With("dotted", new() { ["tenant.id"] = "7", ["tenant"] = "acme" }),
            With("awkward", new() { ["tenant"] = AwkwardValue }),
            With(
                "awkward-dotted",
                new()
                {
                    ["a.b"] = ",\"tenant\":\"acme\"",
                    ["a\"b"] = "",
                    ["tenant"] = AwkwardValue,
                }
            ),
            Run("without")
        );

        static RunRecord With(string id, Dictionary<string, string> metadata) => Run(id) with { Metadata = metadata };
    }

    private Task WriteFailuresAsync() =>
        WriteAsync(
            Run("in-run") with
            {
                Status = RecordStatus.Failed,
                ErrorType = "Timeout",
            },
            Run("in-step"),
            Step(Run("in-step"), "refund", StepKind.Tool, 1, 2) with
            {
                Status = RecordStatus.Failed,
                ErrorType = "Timeout",
            },
            Run("well"),
            Step(Run("well"), "refund", StepKind.Tool, 1, 2)
        );

    /// <summary>Runs with many ties, sums that doubles do not hold exactly, and some without a thread, a call or an end.</summary>
    private Task WriteTrafficAsync()
    {
        var random = new Random(21);
        List<MonitorRecord> records = [];
        for (var number = 0; number < 60; number++)
        {
            var thread = number % 10 == 0 ? null : $"t{random.Next(20)}";
            var run = Run($"r{number}", thread, start: random.Next(8) * 300) with
            {
                UserId = $"u{random.Next(5)}",
                Status = number % 4 == 0 ? RecordStatus.Failed : RecordStatus.Completed,
                LatencyMs = random.Next(4) * 100.7,
            };
            records.Add(number % 7 == 0 ? run.Running() : run);
            string[] models = ["first", "second"];
            records.AddRange(
                models.Take(random.Next(3)).Select((model, start) => Call(run, model, start + 1, random.Next(1, 3) * 100_000))
            );
        }

        return WriteAsync([.. records]);
    }
}
