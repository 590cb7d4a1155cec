using Stakeout.Storage;

namespace Stakeout.Tests.Cli;

public sealed class DeleteCommandTests
{
    private const int RunsInShop = 4;

    public static TheoryData<string, int> Deletions =>
        new()
        {
            { "prune --older-than 2026-01-02T03:05", 1 },
            { "prune --older-than 1h", 4 },
            { "erase --thread t-aa02", 1 },
            { "erase --user ann", 3 },
        };

    [Theory]
    [MemberData(nameof(Deletions))]
    public async Task A_dry_run_only_counts(string command, int chosenRuns)
    {
        using var database = await ShopDatabase.CreateAsync("sqlite");
        using var tool = new Tool(database);

        var result = await tool.RunAsync($"{command} --dry-run");

        Assert.StartsWith(chosenRuns == 1 ? "Would delete 1 run " : $"Would delete {chosenRuns} runs ", result.Out);
        Assert.Equal(RunsInShop, (await database.AllAsync("runs")).Count);
    }

    [Theory]
    [MemberData(nameof(Deletions))]
    public async Task As_many_runs_are_deleted_as_a_dry_run_counts(string command, int chosenRuns)
    {
        using var database = await ShopDatabase.CreateAsync("sqlite");
        using var tool = new Tool(database);

        var result = await tool.RunAsync($"{command} --json");

        Assert.Equal(chosenRuns, (int)result.Json["runs"]);
        Assert.Equal(RunsInShop - chosenRuns, (await database.AllAsync("runs")).Count);
    }

    [Fact]
    public async Task A_store_whose_runs_are_all_deleted_is_said_to_have_none()
    {
        using var database = await ShopDatabase.CreateAsync("sqlite");
        using var tool = new Tool(database);
        var everyRun = new RunQuery { Before = DateTimeOffset.UtcNow };
        await database.Open().PruneAsync(new Pruning(everyRun), onProgress: null, default);

        var result = await tool.RunAsync("list");

        Assert.Contains("has no runs yet", result.Error);
    }
}
