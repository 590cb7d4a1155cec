using Stakeout.Sinks.Postgres;
using Stakeout.Storage;
using Stakeout.Tests.Support.Servers;

namespace Stakeout.Tests.Sinks.Postgres;

/// <summary>A real standby that has the run "old", and is held back from replaying "new".</summary>
public sealed class StandbyReadTests : IAsyncLifetime
{
    private LocalPostgres _primary;
    private LocalPostgres _standby;
    private MonitorStore _store;

    public async ValueTask InitializeAsync()
    {
        _primary = await LocalPostgres.CreateAsync();
        var writer = PostgresStore.Connect(_primary.ConnectionString, new());
        await writer.WriteAsync([Records.Run("old")], default);
        _standby = await _primary.CreateStandbyAsync();
        await Sql.PostgresAsync(_standby.ConnectionString, "SELECT pg_wal_replay_pause()");
        await Checks.UntilAsync(async () =>
            await Sql.PostgresAsync(_standby.ConnectionString, "SELECT WHERE pg_get_wal_replay_pause_state() = 'paused'") is [_]
        );
        await writer.WriteAsync([Records.Run("new")], default);
        writer.Close();

        var bothHosts = $"postgresql://postgres@127.0.0.1:{_primary.Port},127.0.0.1:{_standby.Port}/postgres";
        _store = PostgresStore.Connect(_primary.ConnectionString, new() { PostgresReadUri = bothHosts });
    }

    public async ValueTask DisposeAsync()
    {
        _store?.Close();
        await (_standby?.DisposeAsync() ?? default);
        await (_primary?.DisposeAsync() ?? default);
    }

    [Fact]
    public async Task Lists_and_statistics_come_from_the_standby_and_whole_runs_from_the_primary()
    {
        Assert.Equal("old", Assert.Single((await _store.ListRunsAsync(new())).Runs).RunId);
        Assert.Equal(1, Assert.Single(await _store.GetStatsAsync(StatsGroup.All, new())).Count);
        Assert.Equal(1, Assert.Single((await _store.ListThreadsAsync(new())).Groups).Runs);
        Assert.NotNull(await _store.GetRunAsync("new"));
    }

    [Fact]
    public async Task An_erasure_takes_what_the_standby_has_not_seen_yet() =>
        Assert.Equal(2, await _store.EraseThreadAsync("thread_123"));

    [Fact]
    public async Task A_standby_that_is_down_is_named_and_stops_no_write()
    {
        var down = $"postgresql://postgres@127.0.0.1:{TestServers.FreePort()}/postgres";
        var store = PostgresStore.Connect(_primary.ConnectionString, new() { PostgresReadUri = down });

        await store.WriteAsync([Records.Run("third")], default);

        var error = await Assert.ThrowsAsync<SinkException>(() => store.ListRunsAsync(new()));
        Assert.Contains("POSTGRES_READ_URI", error.Message);
        store.Close();
    }

    [Fact]
    public async Task A_store_that_is_named_on_the_command_line_does_not_use_the_settings_standby()
    {
        using var tool = new Tool();
        tool.Variables["POSTGRES_READ_URI"] = _standby.ConnectionString;

        var result = await tool.RunAsync($"list --json --store postgresql://postgres@127.0.0.1:{_primary.Port}/postgres");

        Assert.Equal(2, result.Json.AsArray().Count);
    }
}
