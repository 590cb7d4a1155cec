using Stakeout.Delivery;

namespace Stakeout.Tests.Hosting;

/// <summary>The variable by which <c>stakeout ci</c> takes a program's records.</summary>
public sealed class GateFolderTests : IAsyncDisposable
{
    private readonly TestApp _app = new();
    private readonly MemorySink _ownSink = new();

    private string Folder => _app.File("gate");

    public ValueTask DisposeAsync() => _app.DisposeAsync();

    [Fact]
    public async Task The_records_go_to_the_folder_in_place_of_the_apps_sinks()
    {
        Directory.CreateDirectory(Folder);

        await RecordARunAsync();

        Assert.Single(RunTree.From(GateSink.Read(Folder)));
        Assert.Empty(_ownSink.Records);
        Assert.False(File.Exists(_app.File("runs.db")));
    }

    [Fact]
    public async Task A_warning_says_what_was_replaced_and_why()
    {
        Directory.CreateDirectory(Folder);

        await RecordARunAsync();

        var warning = Assert.Single(_app.Log.Lines);
        Assert.StartsWith("Warning: ", warning);
        Assert.Contains("(sqlite, MemorySink)", warning);
        Assert.Contains("STAKEOUT_GATE_DIR is set", warning);
    }

    [Fact]
    public async Task A_folder_that_does_not_exist_costs_the_app_no_records()
    {
        await RecordARunAsync();

        Assert.Single(_ownSink.Trees());
        Assert.False(Directory.Exists(Folder));
    }

    [Fact]
    public async Task A_folder_that_does_not_exist_is_warned_of()
    {
        await RecordARunAsync();

        Assert.StartsWith("Warning: Stakeout ignores STAKEOUT_GATE_DIR", Assert.Single(_app.Log.Lines));
    }

    [Fact]
    public async Task Only_their_owner_can_read_the_files()
    {
        if (OperatingSystem.IsWindows())
        {
            Assert.Skip("Files inherit their folder's access rules.");
            return;
        }

        Directory.CreateDirectory(Folder);

        await RecordARunAsync();

        var file = Directory.GetFiles(Folder)[0];
        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(file));
    }

    private async Task RecordARunAsync()
    {
        _app.Settings[GateSink.FolderVariable] = Folder;
        await _app.StartAsync(stakeout => stakeout.AddSqlite().AddSink(_ownSink));
        _app.Monitor.StartRun("run").Dispose();
        await _app.ExitAsync();
    }
}
