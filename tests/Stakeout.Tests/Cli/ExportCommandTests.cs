using Stakeout.Tests.Collector;

namespace Stakeout.Tests.Cli;

public sealed class ExportCommandTests(ShopStores stores) : IClassFixture<ShopStores>
{
    [Fact]
    public async Task Runs_stay_the_same_on_their_way_through_every_store_by_export()
    {
        using var first = await ShopDatabase.CreateAsync("sqlite");
        using var postgres = await TestDatabase.CreateAsync("postgres");
        using var mongo = await TestDatabase.CreateAsync("mongodb");
        using var last = await TestDatabase.CreateAsync("sqlite");
        await first.Open().WriteAsync(await Awkward.RecordsAsync(), default);
        await first.Open().ImportAsync(Traces.Otlp(Traces.Agent));
        var original = (await first.Open().ExportAsync()).Split('\n');

        Assert.Equal(original, await MoveAsync(from: first, to: postgres, "a.ndjson"));
        Assert.Equal(original, await MoveAsync(from: postgres, to: mongo, "b.json.gz"));
        Assert.Equal(original, await MoveAsync(from: mongo, to: last, "c.otlp"));
    }

    [Fact]
    public async Task Export_never_replaces_a_database()
    {
        using var tool = await stores.ToolAsync();
        File.Copy((await stores.DatabaseAsync()).Address, Path.Join(tool.Folder, "copy.db"));

        var error = await RefuseAsync(tool, "export", "--out", "copy.db");

        Assert.Contains("is a database", error);
    }

    [Fact]
    public async Task An_export_of_no_runs_keeps_the_earlier_one()
    {
        using var tool = await stores.ToolAsync();
        tool.Write("earlier.ndjson", "kept");

        var error = await RefuseAsync(tool, "export", "--name", "typo", "--out", "earlier.ndjson");

        Assert.Contains("Nothing was written", error);
        Assert.Equal("kept", tool.Read("earlier.ndjson"));
    }

    [Fact]
    public async Task An_empty_file_name_is_refused()
    {
        using var tool = await stores.ToolAsync();

        var error = await RefuseAsync(tool, "export", "--out", "");

        Assert.Contains("is empty", error);
    }

    /// <summary>Imports the file twice, which must change nothing, and returns the lines of the target's own export.</summary>
    private static async Task<string[]> MoveAsync(TestDatabase from, TestDatabase to, string file)
    {
        using var source = new Tool(from);
        using var target = new Tool(to);
        var path = Path.Join(source.Folder, file);
        await source.RunAsync(["export", "--out", path]);
        await target.RunAsync(["import", path, path]);
        return (await target.RunAsync("export --format ndjson")).Out.Split('\n');
    }

    /// <summary>Returns the error of a command that must leave no new file.</summary>
    private static async Task<string> RefuseAsync(Tool tool, params string[] arguments)
    {
        var filesBefore = Directory.GetFiles(tool.Folder).Order();

        var result = await tool.RunAsync(arguments, exits: 2);

        Assert.Equal(filesBefore, Directory.GetFiles(tool.Folder).Order());
        return result.Error;
    }
}
