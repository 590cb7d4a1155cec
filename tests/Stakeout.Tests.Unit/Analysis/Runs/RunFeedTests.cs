using Stakeout.Analysis.Runs;

namespace Stakeout.Tests.Analysis.Runs;

public sealed class RunFeedTests : IDisposable
{
    private readonly TempStore _store = new();
    private readonly RunFeed _feed;

    public RunFeedTests() => _feed = new RunFeed(_store.Store, new RunQuery());

    [Fact]
    public async Task It_starts_with_the_newest_runs_oldest_first()
    {
        await _store.WriteAsync(Records.Run("a", start: 1), Records.Run("b", start: 2), Records.Run("c", start: 3));

        Assert.Equal(["b", "c"], (await StartAsync(newest: 2)).Select(run => run.RunId));
    }

    [Fact]
    public async Task What_had_ended_before_the_start_is_no_news()
    {
        await _store.WriteAsync(Records.Run("a"));
        await StartAsync();

        Assert.Empty(await PollAsync());
    }

    [Fact]
    public async Task Each_thing_that_happens_in_a_run_is_given_once()
    {
        var run = Records.Run("a");
        await StartAsync();

        await _store.WriteAsync(run.Running(), Records.Step(run, "first", StepKind.Tool, 1, 2));
        var whileRunning = await PollAsync();
        await _store.WriteAsync(run, Records.Step(run, "second", StepKind.Tool, 3, 4));
        var atItsEnd = await PollAsync();
        var afterwards = await PollAsync();

        Assert.Equal(["run a Running", "step first"], whileRunning);
        Assert.Equal(["step second", "run a Completed"], atItsEnd);
        Assert.Empty(afterwards);
    }

    [Fact]
    public async Task An_open_run_is_followed_however_old_it_is()
    {
        var run = Records.Run("a");
        await _store.WriteAsync(run.Running());
        await StartAsync();
        _store.Time.Advance(TimeSpan.FromSeconds(61));
        await _store.WriteAsync(run.Running() with { HeartbeatAt = _store.Time.GetUtcNow() });
        await PollAsync();

        await _store.WriteAsync(run);

        Assert.Equal(["run a Completed"], await PollAsync());
    }

    public void Dispose() => _store.Dispose();

    private Task<List<RunRecord>> StartAsync(int newest = 0) => _feed.StartAsync(newest, _store.Time.GetUtcNow(), default);

    private async Task<List<string>> PollAsync()
    {
        var news = await _feed.PollAsync(_store.Time.GetUtcNow(), default);
        return news.ConvertAll(record =>
            record is StepRecord step ? $"step {step.Name}" : $"run {record.RunId} {record.Status}"
        );
    }
}
