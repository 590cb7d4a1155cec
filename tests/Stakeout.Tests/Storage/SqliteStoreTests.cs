using Stakeout.Sinks.Sqlite;

namespace Stakeout.Tests.Storage;

public sealed class SqliteStoreTests() : SqlStoreContract("sqlite", "EXPLAIN QUERY PLAN")
{
    [Fact]
    public async Task The_file_is_in_WAL_mode_with_fixed_width_times_and_is_made_again_when_deleted()
    {
        await WriteAsync(Records.Run("first"));
        Assert.SkipWhen(OperatingSystem.IsWindows(), "An open file cannot be deleted on Windows.");
        Directory.GetFiles(Path.GetDirectoryName(Database.Address)).ToList().ForEach(File.Delete);

        await WriteAsync(Records.Run("second"));

        Assert.Equal("wal", (await Database.QueryAsync("PRAGMA journal_mode"))[0]["journal_mode"]);
        Assert.Equal("2026-01-02T03:04:05.000000Z", Assert.Single(await Database.AllAsync("runs"))["started_at"]);
    }

    [Fact]
    public async Task A_file_that_is_no_database_is_left_alone()
    {
        await File.WriteAllTextAsync(Database.Address, new string('x', 2000));

        Assert.Contains("STAKEOUT_DB", (await Assert.ThrowsAsync<SinkException>(() => WriteAsync(Records.Run("r")))).Message);
        Assert.Equal(new string('x', 2000), await File.ReadAllTextAsync(Database.Address));
        Assert.Throws<ArgumentException>(() => new SqliteStore("Data Source=x.db", Time));
    }

    protected override Task<bool> IsUntouchedAsync() => Task.FromResult(!File.Exists(Database.Address));
}
