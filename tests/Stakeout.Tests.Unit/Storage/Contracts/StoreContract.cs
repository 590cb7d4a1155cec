using Microsoft.Extensions.Time.Testing;
using Stakeout.Storage;
using static Stakeout.Tests.Support.Records;

namespace Stakeout.Tests.Storage.Contracts;

/// <summary>What every store must do. SQLite runs it here, and the integration tests link it for the servers.</summary>
public abstract partial class StoreContract : IAsyncLifetime
{
    internal IDatabase Database { get; private set; }

    internal MonitorStore Store { get; private set; }

    internal FakeTimeProvider Time { get; } = new(Origin);

    /// <summary>Whether a node's closing event has its last call's <c>llm_input</c> and <c>messages</c>.</summary>
    protected virtual bool EventsHoldMessages => true;

    /// <summary>Where else the store keeps content.</summary>
    protected virtual string[] SharedTables => [];

    /// <summary>How many times over the seeded tests run. An imitation is too slow for more than once.</summary>
    protected virtual int Seeds => 1;

    public async ValueTask InitializeAsync()
    {
        Database = await CreateDatabaseAsync();
        Store = Database.Open(Time);
        Store.MinRunsForRollups = 1;
    }

    public ValueTask DisposeAsync()
    {
        Database?.Dispose();
        GC.SuppressFinalize(this);
        return default;
    }

    [Fact]
    public async Task Reading_a_store_that_does_not_exist_creates_nothing()
    {
        Assert.Empty(await IdsAsync(new()));
        Assert.Null(await Store.GetRunAsync("r"));
        Assert.Empty(await Store.GetStatsAsync(StatsGroup.All, new(), default));
        Assert.Equal(0, await Store.ReadVersionAsync(default));
        Assert.True(await IsUntouchedAsync());
    }

    [Fact]
    public async Task Erasing_from_a_store_that_does_not_exist_creates_nothing()
    {
        Assert.Equal(0, await Store.EraseUserAsync("u"));
        Assert.True(await IsUntouchedAsync());
    }

    [Fact]
    public async Task Someone_elses_table_is_left_alone()
    {
        await CreateForeignRunsAsync();

        var refusal = await Assert.ThrowsAsync<SinkException>(() => WriteAsync(Run("r")));

        Assert.Matches("not Stakeout's.*(STAKEOUT_DB|STAKEOUT_POSTGRES_SCHEMA|MONGO_DB)", refusal.Message);
        Assert.Equal("theirs", Assert.Single(await Database.AllAsync("runs"))["note"]);
    }

    [Fact]
    public async Task A_newer_schema_is_not_written_to()
    {
        await WriteAsync(Run("r"));
        await SetVersionAsync(99);

        var refusal = await Assert.ThrowsAsync<SinkException>(() => Database.Open().WriteAsync([Run("s")], default).AsTask());

        Assert.Contains("version 99", refusal.Message);
        Assert.Single(await Database.AllAsync("runs"));
    }

    [Fact]
    public async Task Of_a_newer_schema_only_the_version_is_read()
    {
        await WriteAsync(Run("r"));
        await SetVersionAsync(99);

        await Assert.ThrowsAsync<SinkException>(() => Database.Open().GetRunAsync("r"));
        Assert.Equal(99, await Database.Open().ReadVersionAsync(default));
    }

    internal abstract Task<IDatabase> CreateDatabaseAsync();

    internal Task WriteAsync(params MonitorRecord[] records) => Store.WriteAsync(records, default).AsTask();

    /// <summary>Every value that the database holds, as one text.</summary>
    internal async Task<string> DumpAsync()
    {
        string[] tables = ["runs", "steps", "events", "messages", "stakeout_words", .. SharedTables];
        var rows = await Task.WhenAll(tables.Select(Database.AllAsync));
        return string.Join('\n', rows.SelectMany(table => table).SelectMany(row => row.Values));
    }

    protected abstract Task<bool> IsUntouchedAsync();

    protected virtual Task CreateForeignRunsAsync() => Database.QueryAsync("CREATE TABLE runs AS SELECT 'theirs' AS note");

    protected virtual Task SetVersionAsync(int version) =>
        Database.QueryAsync($"UPDATE stakeout_schema SET version = {version}");

    /// <summary>The ids on all the query's pages.</summary>
    internal async Task<List<string>> IdsAsync(RunQuery query) =>
        await Store.ReadRunsAsync(query, default).Select(run => run.RunId).ToListAsync();
}
