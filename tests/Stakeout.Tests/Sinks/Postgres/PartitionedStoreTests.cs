using Stakeout.Storage;
using Stakeout.Tests.Storage;
using Stakeout.Tests.Storage.Contracts;
using static Stakeout.Tests.Support.Records;

namespace Stakeout.Tests.Sinks.Postgres;

public sealed class PartitionedStoreTests : StoreContract
{
    protected override string[] SharedTables => ["stakeout_shared_messages"];

    protected override int Seeds => 2;

    [Fact]
    public async Task Pruning_drops_the_partitions_that_are_wholly_old()
    {
        await WriteAsync([.. Day(-3), .. Day(-2), .. Day(-1)]);
        await CatchUpAsync();

        var pruned = await Store.PruneAsync(At(-DayInMicroseconds - 1));

        Assert.Equal(2, pruned);
        Assert.Equal(["runs_20260101"], await PartitionsAsync());
        Assert.Equal("question of day -1", (await Store.GetRunAsync("day -1")).Calls().Single().InputMessages[1].Text);
        Assert.Equal(["day -1"], await IdsAsync(new() { Search = "history" }));
    }

    [Fact]
    public async Task While_a_backup_reads_the_tables_their_rows_are_deleted_instead()
    {
        await WriteAsync([.. Day(-3), .. Day(-1)]);
        await using var backup = new Npgsql.NpgsqlConnection(((ServerDatabase)Database).Inner.Address);
        await backup.OpenAsync();
        await using var reading = new Npgsql.NpgsqlCommand("BEGIN; LOCK runs IN ACCESS SHARE MODE", backup);
        await reading.ExecuteNonQueryAsync();

        await Store.PruneAsync(At(-2 * DayInMicroseconds));

        Assert.Equal(["day -1"], await IdsAsync(new()));
    }

    [Fact]
    public async Task A_partition_with_a_run_that_is_spared_is_not_dropped()
    {
        var failed = Run("failed", start: -3 * DayInMicroseconds) with { Status = RecordStatus.Failed };
        await WriteAsync([.. Day(-3), failed]);

        await Store.PruneAsync(
            new Pruning(new() { Before = Origin }) { Except = [new() { Status = RecordStatus.Failed }] },
            null,
            default
        );

        Assert.Equal(["failed"], await IdsAsync(new()));
    }

    [Fact]
    public async Task A_run_whose_start_moves_to_another_day_stays_one_run()
    {
        await WriteAsync(Run("r"));

        await WriteAsync(Run("r", start: -DayInMicroseconds) with { Revision = 3 });

        Assert.Equal(At(-DayInMicroseconds), Assert.Single((await Store.ListRunsAsync(new())).Runs).StartedAt);
    }

    [Fact]
    public async Task Writers_that_race_to_add_a_run_to_two_partitions_add_it_once()
    {
        MonitorStore[] writers = [Database.Open(Time), Database.Open(Time)];
        for (var round = 0; round < 30; round++)
        {
            var writes = writers.Select(
                (writer, day) => writer.WriteAsync([Run($"r{round}", start: -day * DayInMicroseconds)], default).AsTask()
            );
            await Task.WhenAll(writes);
        }

        Assert.Equal(30, (await Database.AllAsync("runs")).Count);
    }

    [Fact]
    public async Task Retention_waits_until_a_whole_partition_can_go()
    {
        await WriteAsync(Run("r"));

        Assert.Equal(new DateTimeOffset(Origin.Date, TimeSpan.Zero), await Store.RoundForRetentionAsync(Origin, default));
    }

    [Fact]
    public async Task A_process_without_the_setting_writes_into_the_partitions()
    {
        await WriteAsync(Run("r"));
        ((ServerDatabase)Database).Inner.PartitionDays = null;

        await Database.Open(Time).WriteAsync(Day(-1), default);

        Assert.Equal(["runs_20260101", "runs_20260102"], await PartitionsAsync());
    }

    internal override Task<IDatabase> CreateDatabaseAsync() => ServerDatabase.CreateAsync("postgres partitioned");

    protected override async Task<bool> IsUntouchedAsync() =>
        (await Database.QueryAsync("SELECT FROM pg_tables WHERE schemaname = 'public'")).Count == 0;

    private static MonitorRecord[] Day(int day)
    {
        var run = Run($"day {day}", start: day * DayInMicroseconds);
        return [run, Call(run, "chat", 1, 1, null, "history", $"question of day {day}")];
    }

    private async Task<IEnumerable<object>> PartitionsAsync() =>
        (await Database.QueryAsync("SELECT tablename::text FROM pg_tables WHERE tablename ~ '^runs_' ORDER BY 1")).Select(row =>
            row["tablename"]
        );
}
