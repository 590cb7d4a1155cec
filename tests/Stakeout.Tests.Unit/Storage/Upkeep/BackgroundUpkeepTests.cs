using Microsoft.Extensions.Time.Testing;
using Stakeout.Storage;
using Stakeout.Tests.Sinks.Sqlite;
using static Stakeout.Tests.Support.Records;

namespace Stakeout.Tests.Storage.Upkeep;

public sealed class BackgroundUpkeepTests : IDisposable
{
    private readonly SqliteDatabase _database = new();
    private readonly FakeTimeProvider _time = new(Origin);
    private readonly MonitorStore _store;

    public BackgroundUpkeepTests() => _store = _database.Open(_time);

    public void Dispose() => _database.Dispose();

    [Fact]
    public async Task Enough_runs_are_indexed_without_being_asked()
    {
        await _store.WriteAsync(Runs(0, 100), default);

        await Checks.UntilAsync(async () => await CountAsync("stakeout_words") == 100);
    }

    [Fact]
    public async Task The_periods_of_the_last_writes_get_their_rollups_once_they_have_passed()
    {
        await _store.WriteAsync(Runs(0, 100), default);
        await Checks.UntilAsync(async () => await CountAsync("stakeout_words") == 100);
        Assert.Equal(0, await CountAsync("stakeout_rollups"));

        await Checks.UntilAsync(async () =>
        {
            _time.Advance(TimeSpan.FromMinutes(1));
            return await CountAsync("stakeout_rollups") > 0;
        });
    }

    [Fact]
    public async Task Jobs_that_end_at_once_keep_their_store_up_between_them()
    {
        var job = 0;

        await Checks.UntilAsync(async () =>
        {
            var store = _database.Open(_time);
            await store.WriteAsync(Runs(60 * job++, 60), default);
            store.Close();
            return await CountAsync("stakeout_words") > 0;
        });
    }

    [Fact]
    public async Task A_failure_is_told_and_leaves_the_answers_right()
    {
        var failure = new TaskCompletionSource<Exception>();
        _store.UpkeepFailed += error => failure.TrySetResult(error);
        await _store.WriteAsync(Runs(0, 1), default);
        await _database.QueryAsync(
            "CREATE TRIGGER refuse BEFORE INSERT ON stakeout_words BEGIN SELECT RAISE(ABORT, 'no words'); END"
        );

        await _store.WriteAsync(Runs(1, 99), default);

        Assert.Contains("no words", (await failure.Task.WaitAsync(TimeSpan.FromSeconds(30))).Message);
        Assert.Equal(100, (await _store.ListRunsAsync(new() { Search = "support", PageSize = 1000 })).Runs.Count);
    }

    private static List<MonitorRecord> Runs(int first, int count) =>
        [.. Enumerable.Range(first, count).Select(i => Run($"r{i}", start: i))];

    private async Task<int> CountAsync(string table) => (await _database.AllAsync(table)).Count;
}
