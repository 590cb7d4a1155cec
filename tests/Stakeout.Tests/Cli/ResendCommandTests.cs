using Stakeout.Delivery;
using Stakeout.Delivery.Spooling;
using Stakeout.Tests.Delivery;

namespace Stakeout.Tests.Cli;

public sealed class ResendCommandTests : IAsyncLifetime
{
    private readonly DeliveryRig _rig = new();
    private TestDatabase _database;
    private Tool _tool;

    public async ValueTask InitializeAsync()
    {
        _database = await TestDatabase.CreateAsync("sqlite");
        _tool = new Tool(_database);
        _tool.Variables["STAKEOUT_SPOOL_DIR"] = _rig.Folder;
    }

    public ValueTask DisposeAsync()
    {
        _tool.Dispose();
        _database.Dispose();
        _rig.Dispose();
        return default;
    }

    [Fact]
    public async Task What_an_app_of_any_name_left_or_set_aside_is_sent_once()
    {
        Leave(Own(), waiting: "a", rejected: "b");

        var first = await _tool.RunAsync("resend");
        var second = await _tool.RunAsync("resend");

        Assert.Equal("a b", await StoredAsync());
        Assert.Equal("Sent 2 records to sqlite.", first.Words);
        Assert.Equal("Sent 0 records to sqlite.", second.Words);
    }

    [Fact]
    public async Task What_is_rejected_again_is_kept_for_the_next_time()
    {
        await _database.Open().WriteAsync([Records.Run("0")], default);
        await _database.QueryAsync(
            "CREATE TRIGGER rule BEFORE INSERT ON runs WHEN new.run_id = 'a' BEGIN SELECT RAISE(ABORT, 'no'); END"
        );
        Leave(Own(), waiting: "a", rejected: "b");
        await _tool.RunAsync("resend", exits: 2);
        Assert.Equal("0 b", await StoredAsync());

        await _database.QueryAsync("DROP TRIGGER rule");
        await _tool.RunAsync("resend");

        Assert.Equal("0 a b", await StoredAsync());
    }

    [Fact]
    public async Task A_sink_that_is_down_loses_nothing()
    {
        Leave(Own(), waiting: "a", rejected: "b");
        await File.WriteAllTextAsync(_database.Address, new string('x', 2000));
        Assert.Contains("The rest still waits", (await _tool.RunAsync("resend", exits: 2)).Words);

        File.Delete(_database.Address);
        await _tool.RunAsync("resend");

        Assert.Equal("a b", await StoredAsync());
    }

    [Theory]
    [InlineData("--all")]
    [InlineData("FOLDER")]
    [InlineData("FOLDER/..")]
    [InlineData("FOLDER/../..")]
    public async Task Records_for_another_address_are_sent_only_on_request(string request)
    {
        var other = SpoolFolder.For(_rig.Options, new SinkRegistration("sqlite", "with a typo", new MemorySink()));
        Leave(other, waiting: "a", rejected: "b");
        Assert.Contains(other.Path, (await _tool.RunAsync("resend")).Out);
        Assert.False(File.Exists(_database.Address));

        await _tool.RunAsync(["resend", request.Replace("FOLDER", other.Path, StringComparison.Ordinal)]);

        Assert.Equal("a b", await StoredAsync());
    }

    [Fact]
    public async Task A_running_apps_file_is_left_to_it()
    {
        using var spool = new Spool(Own(), _rig.Options, _rig.Faults);
        spool.TryAppend([Records.Run("a")], memoryBytes: 1);

        var result = await _tool.RunAsync("resend");

        Assert.Matches("Sent 0 records.*held by a running app", result.Words);
    }

    [Fact]
    public async Task A_line_that_is_no_record_stays()
    {
        var folder = Own();
        Leave(folder, waiting: "a", rejected: "b");
        var rejected = Path.Join(folder.Path, RejectedRecords.FolderName);
        await File.AppendAllTextAsync(Directory.GetFiles(rejected).Single(), "{\"record\": 1}\n[]\ntorn");

        await _tool.RunAsync("resend");

        Assert.Equal("a b", await StoredAsync());
        Assert.Equal(["{\"record\": 1}", "[]", "torn"], await File.ReadAllLinesAsync(Directory.GetFiles(rejected).Single()));
    }

    [Fact]
    public async Task A_file_that_was_saved_in_another_encoding_is_not_sent_garbled()
    {
        var folder = Own();
        Leave(folder, waiting: "a", rejected: "Grüße");
        var file = Directory.GetFiles(Path.Join(folder.Path, RejectedRecords.FolderName)).Single();
        var edited = (await File.ReadAllTextAsync(file)).Replace("support", "Grüße", StringComparison.Ordinal);
        await File.WriteAllTextAsync(file, edited, System.Text.Encoding.Latin1);

        var result = await _tool.RunAsync("resend");

        Assert.Contains("save it as UTF-8", result.Words);
        Assert.Equal("a", await StoredAsync());
    }

    private SpoolFolder Own() => SpoolFolder.For(_rig.Options, _database.Open().AsSink());

    private void Leave(SpoolFolder folder, string waiting, string rejected)
    {
        using var spool = new Spool(folder, _rig.Options, _rig.Faults);
        spool.TryAppend([Records.Run(waiting)], memoryBytes: 1);
        spool.SetAside(Records.Run(rejected), "It was refused.");
    }

    private async Task<string> StoredAsync() =>
        string.Join(' ', (await _database.AllAsync("runs")).Select(run => run["run_id"]).Order());
}
