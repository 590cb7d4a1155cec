using Stakeout.Testing;

namespace Stakeout.Tests.Testing;

public sealed class GoldenCacheTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_task_that_is_unchanged_runs_no_step_again()
    {
        await RunTaskAsync();

        Assert.Empty(await RunTaskAsync());
    }

    [Fact]
    public async Task A_tool_in_AlwaysRun_runs_every_time()
    {
        await RunTaskAsync(alwaysRun: "notify");

        Assert.Equal(["notify"], await RunTaskAsync(alwaysRun: "notify"));
    }

    [Fact]
    public async Task A_step_that_holds_a_tool_in_AlwaysRun_runs_too()
    {
        await RunTaskAsync(alwaysRun: "charge");

        Assert.Equal(["checkout", "charge"], await RunTaskAsync(alwaysRun: "charge"));
    }

    /// <summary>Returns the tools whose code ran.</summary>
    private async Task<List<string>> RunTaskAsync(params string[] alwaysRun)
    {
        await using var watch = RunWatch.Use();
        await using var cache = GoldenCache.Use("task", _folder.Path);
        cache.AlwaysRun.UnionWith(alwaysRun);
        List<string> ran = [];
        await watch.Monitor.RunAsync("order", async () =>
        {
            await ToolAsync("checkout", "price", "charge");
            await ToolAsync("notify");
        });
        return ran;

        Task<string> ToolAsync(string name, params string[] innerTools) =>
            watch.Monitor.ToolAsync(name, new { order = 7 }, async () =>
            {
                ran.Add(name);
                foreach (var inner in innerTools)
                {
                    await ToolAsync(inner);
                }

                return "done";
            });
    }
}
