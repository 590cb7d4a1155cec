using static Stakeout.Tests.Support.Records;

namespace Stakeout.Tests.Storage.Contracts;

/// <summary>What a SQL store must do besides.</summary>
/// <param name="explain">What goes before a query to get its plan.</param>
public abstract class SqlStoreContract(string explain) : StoreContract
{
    protected override string[] SharedTables => ["stakeout_shared_messages"];

    protected override int Seeds => 3;

    [Fact]
    public async Task Long_instructions_and_tools_are_stored_once_for_all_threads()
    {
        await WriteAsync([.. Instructed("a", user: "ann"), .. Instructed("b", user: "bob")]);
        await WriteAsync(Instructed("c", user: "cy"));

        Assert.Equal(2, (await Database.AllAsync("stakeout_shared_messages")).Count);
        Assert.DoesNotContain(await Database.AllAsync("stakeout_messages"), row =>
            $"{row["content"]}{row["parts"]}".Length > 100
        );
    }

    [Fact]
    public async Task The_view_of_messages_has_shared_ones_in_full_in_each_thread()
    {
        await WriteAsync([.. Instructed("a", user: "ann"), .. Instructed("b", user: "bob")]);

        var rows = await Database.QueryAsync("SELECT content FROM messages WHERE role = 'system'");

        Assert.Equal([Instructions, Instructions], rows.Select(row => row["content"]));
    }

    [Fact]
    public async Task Runs_that_are_deleted_by_hand_leave_the_figures()
    {
        await WriteAsync([.. Enumerable.Range(0, 100).Select(i => Run($"r{i}", start: -DayInMicroseconds + i))]);
        await CatchUpAsync();

        await Database.QueryAsync("DELETE FROM runs WHERE run_id = 'r7'");

        Assert.Equal(99, Assert.Single(await Store.GetStatsAsync(StatsGroup.All, new())).Count);
    }

    [Fact]
    public async Task A_rebuild_follows_runs_that_were_changed_by_hand()
    {
        await WriteAsync([.. Enumerable.Range(0, 100).Select(i => Run($"r{i}", start: -DayInMicroseconds + i))]);
        await CatchUpAsync();
        await Database.QueryAsync("UPDATE runs SET graph_id = 'renamed'");

        await Store.ResetIndexesAsync(default);
        await CatchUpAsync();

        Assert.Equal("renamed", Assert.Single(await Store.GetStatsAsync(StatsGroup.Name, new())).Key);
        Assert.Equal(100, (await IdsAsync(new() { Search = "renamed" })).Count);
    }

    [Theory]
    [InlineData("stakeout_rollups")]
    [InlineData("stakeout_words")]
    [InlineData("stakeout_unindexed")]
    [InlineData("stakeout_upkeep")]
    public async Task A_derived_table_that_is_dropped_is_filled_anew(string table)
    {
        await WriteAsync(Run("indexed") with { Error = "walnut" });
        await CatchUpAsync();
        await WriteAsync(Run("unindexed") with { Error = "walnut" });
        await Database.QueryAsync($"DROP TABLE {table}");

        await WriteAsync(Run("later") with { Error = "cherry" });
        await CatchUpAsync();

        Assert.Equal(["indexed", "unindexed"], (await IdsAsync(new() { Search = "walnut" })).Order());
    }

    [Fact]
    public async Task A_resent_message_is_stored_once_in_its_thread()
    {
        for (var turn = 1; turn <= 5; turn++)
        {
            var run = Run($"r{turn}");
            await WriteAsync(run, Call(run, "chat", 1, 1, null, [.. Enumerable.Range(0, turn).Select(i => $"message {i}")]));
        }

        Assert.Equal(5 + 1, (await Database.AllAsync("messages")).Count);
    }

    [Fact]
    public async Task The_thread_query_scans_no_table()
    {
        var runs = Enumerable.Range(0, 3000).Select(i => Run($"r{i}", $"thread_{i}")).ToList();
        await WriteAsync([.. runs, .. runs.Select(run => Step(run, "n", StepKind.Node, 1, 2))]);
        await Database.QueryAsync("ANALYZE");

        var rows = await Database.QueryAsync($"{explain} {ThreadQuery("thread_123")}");

        var plan = string.Join('\n', rows.Select(row => row.Values.Last()));
        Assert.Contains("runs_by_thread", plan);
        Assert.DoesNotMatch(@"Seq Scan|SCAN (s|r|c|runs|steps|last_call)\b", plan);
    }

    [Theory]
    [InlineData("events")]
    [InlineData("events messages")]
    [InlineData("events steps")]
    [InlineData("events messages stakeout_messages")]
    [InlineData("events steps messages stakeout_messages runs")]
    [InlineData("stakeout_schema")]
    public async Task What_is_dropped_under_a_running_app_is_made_anew_with_a_notice(string dropped)
    {
        List<string> notices = [];
        Store.Noticed += notices.Add;
        await WriteAsync(Run("before", thread: "other"));
        foreach (var name in dropped.Split(' '))
        {
            await Database.QueryAsync(name is "events" or "messages" ? $"DROP VIEW {name}" : $"DROP TABLE {name}");
        }

        var run = Run("after");
        await WriteAsync(run, Call(run, "chat", 1, 10, null, "hello"));

        Assert.Equal("hello", (await Store.GetRunAsync("after")).Calls().Single().InputMessages[0].Text);
        Assert.NotEmpty(await Database.ThreadEventsAsync("thread_123"));
        Assert.Contains(dropped.Split(' ')[^1], Assert.Single(notices));
    }

    [Theory]
    [InlineData("steps")]
    [InlineData("runs steps stakeout_messages")]
    public async Task Tables_that_are_archived_by_renaming_are_made_anew_and_the_view_shows_the_new_ones(string renamed)
    {
        await WriteAsync(Run("first"), Step(Run("first"), "first", StepKind.Node, 1, 2));
        foreach (var month in (string[])["may", "june"])
        {
            foreach (var table in renamed.Split(' '))
            {
                await Database.QueryAsync($"ALTER TABLE {table} RENAME TO {table}_{month}");
            }

            await WriteAsync(Run(month), Step(Run(month), month, StepKind.Node, 1, 2));
        }

        Assert.Equal(["node_start june", "node_end june"], await Database.ThreadEventsAsync("thread_123"));
    }

    /// <summary>The documented query for a thread's events.</summary>
    internal static string ThreadQuery(string thread) =>
        $"""
            SELECT r.run_id, e.timestamp, e.event_type, e.node_name, e.latency_ms, e.error
            FROM events e JOIN runs r ON r.run_id = e.run_id
            WHERE r.thread_id = '{thread}' ORDER BY e.timestamp ASC
            """;
}
