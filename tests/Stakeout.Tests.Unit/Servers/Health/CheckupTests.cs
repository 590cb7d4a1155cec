using Stakeout.Delivery;
using Stakeout.Servers.Health;
using Stakeout.Sinks.Sqlite;
using Stakeout.Tests.Sinks.Sqlite;

namespace Stakeout.Tests.Servers.Health;

public sealed class CheckupTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly SqliteDatabase _database = new();
    private readonly SqliteStore _store;

    public CheckupTests() => _store = new SqliteStore(StorePath, TimeProvider.System);

    private string StorePath => _database.Path;

    private string SpoolPath => _folder.File("spool");

    [Fact]
    public void Settings_are_written_as_configuration_takes_them()
    {
        var settings = Checkup.Settings(new StakeoutOptions { CapturePayloads = false, SampleRate = 0.25 });

        Assert.Equal("false", settings["CapturePayloads"]);
        Assert.Equal("0.25", settings["SampleRate"]);
    }

    [Fact]
    public void A_setting_without_a_value_is_left_out() =>
        Assert.DoesNotContain("Budget:MaxCostUsd", Checkup.Settings(new StakeoutOptions()).Keys);

    [Fact]
    public void What_is_to_be_redacted_is_only_counted()
    {
        var options = new StakeoutOptions { Privacy = { RedactKeys = { "pin", "badge" } } };

        Assert.Equal("2 set", Checkup.Settings(options)["Privacy:RedactKeys"]);
    }

    [Fact]
    public async Task A_store_tells_when_its_newest_run_began()
    {
        await _store.WriteAsync([Records.Run("old"), Records.Run("new", start: 5000)], default);

        var check = await CheckStoreAsync();

        Assert.Null(check.Problem);
        Assert.Equal(Records.At(5000), check.NewestRunAt);
    }

    [Fact]
    public async Task A_store_that_is_not_there_is_not_created()
    {
        var check = await CheckStoreAsync();

        Assert.Equal(0, check.SchemaVersion);
        Assert.False(File.Exists(StorePath));
    }

    [Fact]
    public async Task A_damaged_store_is_a_problem()
    {
        await File.WriteAllTextAsync(StorePath, "This is no database, and it is long enough to look like the start of one.");

        Assert.Contains("not a database", (await CheckStoreAsync()).Problem);
    }

    [Theory]
    [InlineData("CREATE TABLE runs (run_id text PRIMARY KEY, graph_id text, status text)", "'runs' that is not Stakeout's")]
    [InlineData("CREATE TABLE events (id integer PRIMARY KEY)", "'events' that is not Stakeout's")]
    public async Task A_database_in_which_no_store_can_be_made_is_a_problem(string sql, string problem)
    {
        await _database.QueryAsync(sql);

        Assert.Contains(problem, (await CheckStoreAsync()).Problem);
    }

    [Fact]
    public async Task A_store_that_can_be_read_but_not_written_is_a_problem()
    {
        await _store.WriteAsync([Records.Run("r")], default);
        await _database.QueryAsync("CREATE TRIGGER frozen BEFORE UPDATE ON steps BEGIN SELECT RAISE(ABORT, 'frozen'); END");

        Assert.Matches("refuses every record.*frozen", (await CheckStoreAsync()).Problem);
    }

    [Fact]
    public async Task The_trial_write_leaves_nothing()
    {
        await _store.WriteAsync([Records.Run("r")], default);

        await CheckStoreAsync();

        var counts = await _database.QueryAsync(
            "SELECT count(*) AS runs, (SELECT count(*) FROM messages) AS messages FROM runs"
        );
        Assert.Equal([1L, 0L], Assert.Single(counts).Values);
    }

    [Fact]
    public async Task A_sink_is_closed_after_its_check()
    {
        var closings = 0;

        await Checkup.SinkAsync(new SinkRegistration("sqlite", StorePath, _store) { Close = () => closings++ }, "app", default);

        Assert.Equal(1, closings);
    }

    [Fact]
    public void A_spool_that_is_not_there_yet_is_no_problem()
    {
        var check = CheckSpool();

        Assert.Null(check.Problem);
        Assert.False(Directory.Exists(SpoolPath));
    }

    [Theory]
    [InlineData(true, "There is no folder for it. Set STAKEOUT_SPOOL_DIR to one.")]
    [InlineData(false, null)]
    public void A_file_in_the_spools_place_is_a_problem_if_the_spool_is_used(bool isEnabled, string? problem)
    {
        File.WriteAllText(SpoolPath, "in the way");

        Assert.Equal(problem, CheckSpool(isEnabled).Problem);
    }

    [Fact]
    public void Waiting_files_are_summed_by_folder()
    {
        WriteToSpool("sink/1.spool", "123", writtenAt: Records.Origin);
        WriteToSpool("sink/2.spool", "45", writtenAt: Records.Origin.AddHours(1));

        Assert.Equal([new WaitingFiles("sink", Bytes: 5, OldestAt: Records.Origin)], CheckSpool().Waiting);
    }

    [Theory]
    [InlineData("sink/empty.spool", "")]
    [InlineData("errors.log", "text")]
    public void A_file_without_records_is_not_waiting(string name, string text)
    {
        WriteToSpool(name, text, writtenAt: Records.Origin);

        Assert.Empty(CheckSpool().Waiting);
    }

    public void Dispose()
    {
        _store.Close();
        _database.Dispose();
        _folder.Dispose();
    }

    private Task<SinkCheck> CheckStoreAsync() =>
        Checkup.SinkAsync(new SinkRegistration("sqlite", StorePath, _store), "app", default);

    private SpoolCheck CheckSpool(bool isEnabled = true) =>
        Checkup.Spool(new StakeoutOptions { Delivery = { SpoolDirectory = SpoolPath, SpoolEnabled = isEnabled } });

    private void WriteToSpool(string name, string text, DateTimeOffset writtenAt)
    {
        var path = Path.Join(SpoolPath, name);
        Directory.CreateDirectory(Path.GetDirectoryName(path));
        File.WriteAllText(path, text);
        File.SetLastWriteTimeUtc(path, writtenAt.UtcDateTime);
    }
}
