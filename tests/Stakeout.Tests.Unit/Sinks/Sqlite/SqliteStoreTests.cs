using System.Runtime.Versioning;
using System.Text;
using Stakeout.Sinks.Sqlite;
using Stakeout.Tests.Storage.Contracts;

namespace Stakeout.Tests.Sinks.Sqlite;

public sealed class SqliteStoreTests() : SqlStoreContract(explain: "EXPLAIN QUERY PLAN")
{
    private SqliteDatabase Sqlite => (SqliteDatabase)Database;

    [Fact]
    public async Task Times_have_a_fixed_width()
    {
        await WriteAsync(Records.Run("r"));

        Assert.Equal("2026-01-02T03:04:05.000000Z", Assert.Single(await Database.AllAsync("runs"))["started_at"]);
    }

    [Fact]
    public async Task No_byte_of_an_erased_user_is_left_in_the_files_beside_a_live_writer()
    {
        for (var number = 0; number < 200; number++)
        {
            var user = $"user{number % 20:D2}";
            var run = Records.Run($"r{number}", thread: null, start: -9000) with
            {
                UserId = user,
                InputsJson = $"\"TEXT-{user}\"",
            };
            await WriteAsync(run.Running());
            await WriteAsync(
                run with
                {
                    OutputsJson = $"\"{new string('a', 900)}\"",
                },
                Records.Call(run, "chat", 1, 1, null, $"TEXT-{user}")
            );
        }

        await CatchUpAsync();
        var eraser = Database.Open(Time);
        for (var number = 0; number < 10; number++)
        {
            var meanwhile = Task.Run(() => WriteAsync(Records.Run($"live{number}")));
            await eraser.EraseUserAsync($"user{number:D2}");
            await meanwhile;
        }

        var bytes = string.Concat(Directory.GetFiles(Sqlite.Folder).Select(ReadWhileOpen));
        Assert.DoesNotContain("user0", bytes);
        Assert.Contains("TEXT-user10", bytes);
    }

    [Theory]
    [InlineData("erase")]
    [InlineData("prune")]
    public async Task No_word_of_a_deleted_run_is_left_in_the_index(string how)
    {
        var old = Records.Run("old", start: -DayInMicroseconds) with { UserId = "ann", Error = "xylophonist" };
        await WriteAsync([old, .. Enumerable.Range(0, 50).Select(i => Records.Run($"r{i}"))]);
        await CatchUpAsync();
        Assert.Contains("ylophonist", await IndexBytesAsync());

        await (how == "erase" ? Store.EraseUserAsync("ann") : Store.PruneAsync(Records.At(-1)));

        Assert.DoesNotContain("ylophonist", await IndexBytesAsync());

        async Task<string> IndexBytesAsync() =>
            string.Concat(
                (await Database.AllAsync("stakeout_word_index_data")).Select(row =>
                    Encoding.Latin1.GetString((byte[])row["block"])
                )
            );
    }

    [Fact]
    public async Task A_month_of_3000_runs_takes_less_than_33_MB()
    {
        foreach (var batch in new Month(runs: 3000, Records.Origin).Batches(runsOfEach: 200))
        {
            await WriteAsync([.. batch]);
        }

        await CatchUpAsync();
        Store.Close();

        Assert.InRange(new FileInfo(Sqlite.Path).Length, 1, 33_000_000);
    }

    [Fact]
    public async Task A_deleted_file_is_made_again_in_WAL_mode()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "An open file cannot be deleted on Windows.");
        await WriteAsync(Records.Run("first"));
        foreach (var file in Directory.GetFiles(Sqlite.Folder))
        {
            File.Delete(file);
        }

        await WriteAsync(Records.Run("second"));

        Assert.Equal("second", Assert.Single(await Database.AllAsync("runs"))["run_id"]);
        Assert.Equal("wal", Assert.Single(await Database.QueryAsync("PRAGMA journal_mode"))["journal_mode"]);
    }

    [Fact]
    [UnsupportedOSPlatform("windows")]
    public async Task A_new_store_is_only_its_owners_to_read()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "A file has the permissions of its folder there.");

        await WriteAsync(Records.Run("r"));

        // The log's two files are there only while someone has the store open.
        using var reader = SqliteFile.OpenToRead(Sqlite.Path);
        var modes = Directory.GetFiles(Sqlite.Folder).Select(File.GetUnixFileMode);
        Assert.Equal(Enumerable.Repeat(UnixFileMode.UserRead | UnixFileMode.UserWrite, 3), modes);
    }

    [Fact]
    [UnsupportedOSPlatform("windows")]
    public async Task A_shared_store_is_as_readable_as_any_new_file()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "A file has the permissions of its folder there.");
        using var folder = new TempFolder();
        await File.WriteAllTextAsync(folder.File("other"), "");
        var store = new SqliteStore(folder.File("runs.db"), Time) { IsShared = true };

        await store.WriteAsync([Records.Run("r")], default);
        store.Close();

        var othersMayRead = File.GetUnixFileMode(folder.File("other")).HasFlag(UnixFileMode.OtherRead);
        Assert.Equal(othersMayRead, File.GetUnixFileMode(folder.File("runs.db")).HasFlag(UnixFileMode.OtherRead));
    }

    [Fact]
    public async Task A_file_that_is_no_database_is_left_alone()
    {
        var text = new string('x', 2000);
        await File.WriteAllTextAsync(Sqlite.Path, text);

        var refusal = await Assert.ThrowsAsync<SinkException>(() => WriteAsync(Records.Run("r")));

        Assert.Contains("STAKEOUT_DB", refusal.Message);
        Assert.Equal(text, await File.ReadAllTextAsync(Sqlite.Path));
    }

    [Fact]
    public async Task An_empty_file_reads_as_an_empty_store()
    {
        await File.WriteAllTextAsync(Sqlite.Path, "");

        Assert.Null(await Store.GetRunAsync("r"));
    }

    [Fact]
    public async Task A_record_that_breaks_a_constraint_is_rejected()
    {
        await WriteAsync(Records.Run("first"));
        await Database.QueryAsync(
            "CREATE TRIGGER refuse BEFORE INSERT ON runs WHEN new.run_id = 'second' BEGIN SELECT RAISE(ABORT, 'no'); END"
        );

        await Assert.ThrowsAsync<RecordRejectedException>(() => WriteAsync(Records.Run("second")));
    }

    [Fact]
    public async Task A_rule_that_refuses_every_record_rejects_none()
    {
        await WriteAsync(Records.Run("first"));
        await Database.QueryAsync("CREATE TRIGGER refuse BEFORE INSERT ON runs BEGIN SELECT RAISE(ABORT, 'no'); END");

        await Assert.ThrowsAsync<SinkException>(() => WriteAsync(Records.Run("second")));
    }

    [Fact]
    public async Task A_file_that_is_moved_into_its_place_gets_the_very_next_write()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "An open file cannot be replaced on Windows.");
        using var backup = await BackupWithRunAsync("restored");
        await WriteAsync(Records.Run("first"));

        File.Move(backup.Path, Sqlite.Path, overwrite: true);
        await WriteAsync(Records.Run("second"));

        Assert.Equal(["restored", "second"], await RunIdsAsync(Sqlite));
    }

    [Fact]
    public async Task A_file_that_is_moved_away_keeps_what_was_written_to_it()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "An open file cannot be moved on Windows.");
        using var archive = new SqliteDatabase();
        await WriteAsync(Records.Run("first"));

        File.Move(Sqlite.Path, archive.Path);
        await WriteAsync(Records.Run("second"));

        Assert.Equal(["first"], await RunIdsAsync(archive));
        Assert.Equal(["second"], await RunIdsAsync(Sqlite));
    }

    [Fact]
    public async Task Between_writes_a_backup_can_be_copied_over_the_file()
    {
        using var backup = await BackupWithRunAsync("restored");
        await WriteAsync(Records.Run("first"));
        await Checks.UntilAsync(() => Directory.GetFiles(Sqlite.Folder).Length == 1);

        await File.WriteAllBytesAsync(Sqlite.Path, await File.ReadAllBytesAsync(backup.Path));
        await WriteAsync(Records.Run("second"));

        Assert.Equal(["restored", "second"], await RunIdsAsync(Sqlite));
    }

    [Theory]
    [InlineData(null, "delete", 1)]
    [InlineData(false, "delete", 0)]
    [InlineData(true, "wal", 0)]
    public async Task In_App_Services_home_folder_it_keeps_no_log_unless_told_to(bool? wantsWal, string journal, int warnings)
    {
        Dictionary<string, string> variables = new() { ["WEBSITE_INSTANCE_ID"] = "1", ["HOME"] = Sqlite.Folder };
        var store = new SqliteStore(Sqlite.Path, Time) { WantsWal = wantsWal, Variables = variables.GetValueOrDefault };
        List<string> notices = [];
        store.Noticed += notices.Add;

        await store.WriteAsync([Records.Run("r")], default);
        store.Close();

        Assert.Equal(journal, Assert.Single(await Database.QueryAsync("PRAGMA journal_mode"))["journal_mode"]);
        Assert.Equal(warnings, notices.Count);
    }

    [Theory]
    [InlineData("Data Source=x.db")]
    [InlineData(":memory:")]
    [InlineData("folder/")]
    public void Only_the_path_of_a_file_is_taken(string path) =>
        Assert.Throws<ArgumentException>(() => new SqliteStore(path, Time));

    internal override Task<IDatabase> CreateDatabaseAsync() => Task.FromResult<IDatabase>(new SqliteDatabase());

    protected override Task<bool> IsUntouchedAsync() => Task.FromResult(!File.Exists(Sqlite.Path));

    private static async Task<SqliteDatabase> BackupWithRunAsync(string runId)
    {
        var backup = new SqliteDatabase();
        var store = backup.Open();
        await store.WriteAsync([Records.Run(runId)], default);
        store.Close();
        return backup;
    }

    private static async Task<IEnumerable<object>> RunIdsAsync(SqliteDatabase database) =>
        (await database.QueryAsync("SELECT run_id FROM runs ORDER BY run_id")).Select(row => row["run_id"]);

    private static string ReadWhileOpen(string path)
    {
        try
        {
            using var reader = new StreamReader(new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite));
            return reader.ReadToEnd();
        }
        catch (FileNotFoundException)
        {
            // The log goes when the idle writer closes the file.
            return "";
        }
    }
}
