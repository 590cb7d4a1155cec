using Microsoft.AspNetCore.Http;
using Stakeout.Servers.Proxy;
using Stakeout.Sinks.Sqlite;
using Stakeout.Tests.Collector;

namespace Stakeout.Tests.Storage;

/// <summary>What each kind of writer makes of an erasure that comes while it works.</summary>
public sealed class LateRecordsTests : IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private readonly SqliteStore _store;
    private readonly Rig _rig;

    public LateRecordsTests()
    {
        _store = new SqliteStore(_folder.File("runs.db"), TimeProvider.System);
        _rig = new Rig(build: builder => builder.AddSqlite(_folder.File("runs.db")));
    }

    public async ValueTask DisposeAsync()
    {
        await _rig.DisposeAsync();
        _store.Close();
        _folder.Dispose();
    }

    [Fact]
    public async Task An_app_counts_and_logs_what_is_discarded()
    {
        using (_rig.Monitor.StartRun(new RunOptions("agent") { UserId = "ann" }))
        {
            await EraseAnnAsync();
        }

        var flushed = await _rig.Monitor.FlushAsync();

        Assert.Equal(1, flushed.Status.Sinks.Sum(sink => sink.Erased));
        Assert.Contains("discarded 1 records", _rig.Log.ToString());
    }

    [Fact]
    public async Task An_apps_own_erasure_cleans_its_rejected_records()
    {
        _rig.Sink.Before = (_, _) => throw new RecordRejectedException("No.");
        _rig.Monitor.StartRun(new RunOptions("agent") { UserId = "ann" }).Dispose();
        await _rig.Monitor.FlushAsync();
        Assert.Single(RejectedFiles());

        await _rig.Monitor.Store.EraseUserAsync("ann");

        Assert.Empty(RejectedFiles());

        string[] RejectedFiles() => Directory.GetFiles(_rig.SpoolDirectory, "*.ndjson", SearchOption.AllDirectories);
    }

    [Fact]
    public async Task A_collector_counts_what_is_discarded()
    {
        await _store.WriteAsync([Records.Run("other")], default);
        await EraseAnnAsync();
        await using var receiver = Arrivals.NewReceiver(_store);

        await receiver.SendAsync(Traces.Agent[..2]);

        Assert.Equal(2, receiver.ErasedRecords);
    }

    [Fact]
    public async Task The_proxy_leaves_an_erased_run_for_a_new_one()
    {
        using var runs = new ProxyRuns(_rig.Monitor.Recorder, "proxy", idle: TimeSpan.FromHours(1));
        await CallAsAnnAsync();
        await EraseAnnAsync();
        await CallAsAnnAsync();

        await CallAsAnnAsync();

        Assert.Equal(1, Assert.Single((await _store.ListRunsAsync(new())).Runs).Totals.ModelCalls);

        async Task CallAsAnnAsync()
        {
            await runs.RecordAsync(new HeaderDictionary { ["X-Stakeout-User"] = "ann" }, async () =>
            {
                await _rig.CallAsync();
                return null;
            });
            await _rig.Monitor.FlushAsync();
        }
    }

    private async Task EraseAnnAsync()
    {
        await _rig.Monitor.FlushAsync();
        await _store.EraseUserAsync("ann");
    }
}
