using System.Runtime.Versioning;
using Stakeout.Sinks.Sqlite;
using Stakeout.Tests.Support.Servers;

namespace Stakeout.Tests.Cli;

/// <summary>A SQLite store as a backup or a mounted snapshot has it.</summary>
[UnsupportedOSPlatform("windows")]
public sealed class ReadOnlyFolderTests
{
    private const UnixFileMode ReadOnly = UnixFileMode.UserRead | UnixFileMode.UserExecute;

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task It_is_listed(bool hasLog)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Folders have no such mode there.");
        using var database = await TestDatabase.CreateAsync("sqlite");
        using var folder = new TempFolder();
        var backup = Directory.CreateDirectory(folder.File("back up #1"));
        var store = database.Open();
        await store.WriteAsync([Records.Run("first")], default);
        store.Close();

        // While it has a reader, a change stays in the log.
        using (var reader = SqliteFile.OpenToRead(database.Address))
        {
            reader.Execute(hasLog ? "UPDATE runs SET graph_id = 'renamed'" : "SELECT 1");
            await ChildProcess.RunAsync(
                "cp",
                [database.Address, .. hasLog ? [$"{database.Address}-wal"] : (string[])[], backup.FullName]
            );
        }

        backup.UnixFileMode = ReadOnly;
        var output = await ListWithoutPrivilegesAsync(Path.Join(backup.FullName, "runs.db"));
        backup.UnixFileMode = ReadOnly | UnixFileMode.UserWrite;

        Assert.Contains(hasLog ? "renamed" : "support", output);
    }

    // Root writes to any folder, unless it gives that right up.
    private static Task<string> ListWithoutPrivilegesAsync(string path)
    {
        Dictionary<string, string> variables = new() { ["STAKEOUT_DB"] = path };
        string[] list = [Tool.Assembly, "list"];
        if (!Environment.IsPrivilegedProcess)
        {
            return ChildProcess.RunAsync("dotnet", list, variables);
        }

        TestServers.Require(TestServers.OnPath("setpriv") is not null, "No setpriv: install util-linux.");
        return ChildProcess.RunAsync("setpriv", ["--bounding-set", "-dac_override", "dotnet", .. list], variables);
    }
}
