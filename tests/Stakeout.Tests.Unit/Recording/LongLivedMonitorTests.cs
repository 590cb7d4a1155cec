using Microsoft.Data.Sqlite;
using Microsoft.Extensions.Time.Testing;

namespace Stakeout.Tests.Recording;

/// <summary>A monitor that writes to SQLite for many hours, and keeps runs for a day.</summary>
public sealed class LongLivedMonitorTests : IAsyncDisposable
{
    private readonly FakeTimeProvider _time = new();
    private readonly TempFolder _folder = new();
    private readonly Rig _rig;

    public LongLivedMonitorTests() =>
        _rig = new Rig(
            options =>
            {
                options.TimeProvider = _time;
                options.Retention = TimeSpan.FromDays(1);
            },
            stakeout => stakeout.AddSqlite(_folder.File("runs.db"))
        );

    public async ValueTask DisposeAsync()
    {
        await _rig.DisposeAsync();
        _folder.Dispose();
    }

    [Fact]
    public async Task A_long_run_is_kept_alive_by_heartbeats()
    {
        _rig.Monitor.StartRun("short").Dispose();
        using var run = _rig.Monitor.StartRun("long");
        await _rig.RunsAsync();

        _time.Advance(TimeSpan.FromHours(20));

        await Checks.UntilAsync(async () =>
        {
            var stored = await _rig.Monitor.Store.GetRunAsync(run.RunId);
            return stored.Run.Status == RecordStatus.Running;
        });
        Assert.Equal("long short", StoredRunNames());
    }

    [Fact]
    public async Task Retention_deletes_only_old_runs()
    {
        _rig.Monitor.StartRun("short").Dispose();
        using (_rig.Monitor.StartRun("long"))
        {
            await _rig.RunsAsync();
            _time.Advance(TimeSpan.FromHours(20));
        }

        _time.Advance(TimeSpan.FromHours(3));
        _rig.Monitor.StartRun("new").Dispose();
        await _rig.RunsAsync();

        _time.Advance(TimeSpan.FromHours(2));

        await Checks.UntilAsync(() => StoredRunNames() == "new");
    }

    private string StoredRunNames()
    {
        using var connection = new SqliteConnection($"Data Source={_folder.File("runs.db")};Pooling=False");
        connection.Open();
        using var command = connection.CreateCommand();
        command.CommandText = "SELECT group_concat(graph_id, ' ') FROM (SELECT graph_id FROM runs ORDER BY graph_id)";
        return command.ExecuteScalar() as string;
    }
}
