using Microsoft.Extensions.Time.Testing;

namespace Stakeout.Tests.Hosting;

public sealed class AutomaticRetentionTests : IAsyncDisposable
{
    private static readonly TimeSpan Retention = TimeSpan.FromDays(1);
    private static readonly TimeSpan Minute = TimeSpan.FromMinutes(1);

    private readonly TestApp _app = new();
    private readonly FakeTimeProvider _clock = new(Records.Origin);

    public ValueTask DisposeAsync() => _app.DisposeAsync();

    [Fact]
    public async Task Old_runs_are_deleted_a_minute_after_the_start()
    {
        await StartWithAnOldAndAYoungRunAsync();

        _clock.Advance(Minute);

        await Checks.UntilAsync(async () => await StoredRunsAsync() is ["young"]);
    }

    [Fact]
    public async Task A_rule_keeps_its_runs_longer_than_their_content()
    {
        const string Rule = "Stakeout:RetentionRules:0";
        _app.With($"{Rule}:Name=support {Rule}:Retention=9.00:00:00 {Rule}:ContentRetention=1.00:00:00");
        await StartWithAnOldAndAYoungRunAsync();

        _clock.Advance(Minute);

        await Checks.UntilAsync(async () =>
            (await _app.Monitor.Store.GetRunAsync("old")).Run.ContentState == ContentState.Expired
        );
    }

    [Fact]
    public async Task A_job_that_ends_sooner_deletes_them_as_it_stops()
    {
        _app.With("Stakeout:ShutdownTimeout=00:00:25");
        await StartWithAnOldAndAYoungRunAsync();
        var store = _app.Monitor.Store;

        await _app.ExitAsync();

        Assert.Equal("young", Assert.Single((await store.ListRunsAsync(new())).Runs).RunId);
    }

    [Fact]
    public async Task Runs_that_have_grown_old_are_deleted_an_hour_later()
    {
        await StartWithAnOldAndAYoungRunAsync();
        _clock.Advance(Minute);
        await Checks.UntilAsync(async () => await StoredRunsAsync() is ["young"]);

        _clock.Advance(TimeSpan.FromHours(1));

        await Checks.UntilAsync(async () => await StoredRunsAsync() is []);
    }

    [Fact]
    public async Task A_store_that_fails_is_logged_without_holding_up_the_next()
    {
        await File.WriteAllTextAsync(_app.File("damaged.db"), new string('x', 1000));
        await StartAsync(stakeout => stakeout.AddSqlite(_app.File("damaged.db")).AddSqlite());
        var healthy = new Stakeout.Sinks.Sqlite.SqliteStore(_app.File("runs.db"), _clock);
        await healthy.WriteAsync([RunOfAge("old", 2 * Retention)], default);
        healthy.Close();

        _clock.Advance(Minute);

        await Checks.UntilAsync(async () => await healthy.GetRunAsync("old") is null);
        await Checks.UntilAsync(() => !_app.Log.Lines.IsEmpty);
        Assert.StartsWith("Warning: Stakeout could not delete old runs from sqlite, and will try", _app.Log.ToString());
    }

    private static RunRecord RunOfAge(string id, TimeSpan age) => Records.Run(id, start: -(long)age.TotalMicroseconds);

    private Task StartAsync(Action<StakeoutBuilder> addStores) =>
        _app.StartAsync(stakeout =>
        {
            addStores(stakeout);
            stakeout.Configure(options => options.Retention = Retention).Configure(options => options.TimeProvider = _clock);
        });

    private async Task StartWithAnOldAndAYoungRunAsync()
    {
        await StartAsync(stakeout => stakeout.AddSqlite());
        var store = (IMonitorSink)_app.Monitor.Store;
        await store.WriteAsync([RunOfAge("old", 2 * Retention), RunOfAge("young", Retention - (30 * Minute))], default);
    }

    private async Task<string[]> StoredRunsAsync()
    {
        var page = await _app.Monitor.Store.ListRunsAsync(new());
        return [.. page.Runs.Select(run => run.RunId)];
    }
}
