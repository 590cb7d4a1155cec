using static Stakeout.Tests.Support.Records;

namespace Stakeout.Tests.Storage.Contracts;

// Filters, pages, and runs that have not ended.
public abstract partial class StoreContract
{
    private const int TiedRuns = 70;
    private const int RunsInLongThread = 60;

    [Fact]
    public async Task Running_work_is_visible()
    {
        await WriteLiveRunAsync();

        Assert.Equal(RecordStatus.Running, (await Store.GetRunAsync("r")).Run.Status);
        Assert.Equal(["node_start plan"], await Database.ThreadEventsAsync("thread_123"));
        Assert.Equal(["r"], await IdsAsync(new() { Status = RecordStatus.Running }));
    }

    [Fact]
    public async Task Running_work_shows_as_abandoned_once_its_process_falls_silent()
    {
        await WriteLiveRunAsync();

        FallSilent();

        var tree = await Store.GetRunAsync("r");
        Assert.Equal(RecordStatus.Abandoned, tree.Run.Status);
        Assert.Equal(RecordStatus.Abandoned, tree.Steps[0].Status);
        Assert.Equal(["r"], await IdsAsync(new() { Status = RecordStatus.Abandoned }));
        Assert.Empty(await IdsAsync(new() { Status = RecordStatus.Running }));
    }

    [Fact]
    public async Task Pages_have_no_gaps_when_times_tie()
    {
        await WriteTiedRunsAsync();

        Assert.Equal(Enumerable.Range(0, TiedRuns).Reverse().Select(TiedRunId), await IdsAsync(new() { PageSize = 7 }));
    }

    [Fact]
    public async Task A_thread_is_read_oldest_first_over_several_pages()
    {
        await WriteTiedRunsAsync();

        var thread = await Store.GetThreadAsync("long").ToListAsync();

        Assert.Equal(Enumerable.Range(0, RunsInLongThread).Select(TiedRunId), thread.Select(tree => tree.Run.RunId));
    }

    [Fact]
    public async Task Runs_are_filtered_by_their_own_fields()
    {
        await WriteTiedRunsAsync();

        Assert.Equal(["r38"], await IdsAsync(new() { UserId = "u3", Name = "even" }));
        Assert.Equal(["r07"], await IdsAsync(new() { Tag = "vip" }));
        Assert.Equal(["r09"], await IdsAsync(new() { ParentRunId = "r08" }));
        Assert.Equal(["r05"], await IdsAsync(new() { Status = RecordStatus.Failed }));
        Assert.Equal(
            ["r05", "r04", "r03"],
            await IdsAsync(new() { Since = At(400), Before = At(800).ToOffset(TimeSpan.FromHours(2)) })
        );
    }

    [Fact]
    public async Task The_ends_of_a_range_are_found()
    {
        await WriteAsync(Run("first", start: 1), Run("second", start: 2), Run("third", start: 3));

        Assert.Equal(At(3), await Store.StartOfAsync(new(), oldestFirst: false, default));
        Assert.Equal(At(2), await Store.StartOfAsync(new() { Since = At(2) }, oldestFirst: true, default));
        Assert.Null(await Store.StartOfAsync(new() { Since = At(4) }, oldestFirst: true, default));
    }

    [Fact]
    public async Task A_short_trace_id_is_found_without_its_padding()
    {
        const string RunId = "0000000000000000abcdef0123456789";
        await WriteAsync(Run(RunId));

        Assert.Equal(RunId, Assert.Single(await Store.FindByPrefixAsync("abcd", limit: 5, default)).RunId);
    }

    [Theory]
    [InlineData("nonsense")]
    [InlineData("9000000000000000000_r")]
    public Task A_cursor_that_no_page_gave_is_refused(string cursor) =>
        Assert.ThrowsAsync<ArgumentException>(() => Store.ListRunsAsync(new() { Cursor = cursor }));

    private static string TiedRunId(int number) => $"r{number:00}";

    /// <summary>Every three of these start at the same time.</summary>
    private static RunRecord TiedRun(int number) =>
        Run(TiedRunId(number), thread: number < RunsInLongThread ? "long" : null, start: number / 3 * 400) with
        {
            RunName = number % 2 == 0 ? "even" : "odd",
            UserId = $"u{number % 35}",
            Tags = number == 7 ? ["x", "vip"] : ["vip-not"],
            ParentRunId = number == 9 ? "r08" : null,
            Status = number == 5 ? RecordStatus.Failed : RecordStatus.Completed,
        };

    private Task WriteTiedRunsAsync() => WriteAsync([.. Enumerable.Range(0, TiedRuns).Select(TiedRun)]);

    private Task WriteLiveRunAsync()
    {
        var run = Run("r");
        return WriteAsync(run.Running() with { HeartbeatAt = Origin }, Step(run, "plan", StepKind.Node, 1, 2).Running());
    }

    private void FallSilent() => Time.Advance(TimeSpan.FromMinutes(3));
}
