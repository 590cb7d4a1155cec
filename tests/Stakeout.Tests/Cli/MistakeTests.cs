namespace Stakeout.Tests.Cli;

public sealed class MistakeTests(ShopStores stores) : IClassFixture<ShopStores>
{
    [Theory]
    [InlineData("show aa", 2, "starts the ids of several runs")]
    [InlineData("show zz", 2, "There is no run 'zz'")]
    [InlineData("why bb01 refund", 2, "Name one by its number: 3, 5")]
    [InlineData("thread nobody", 2, "There is no thread")]
    [InlineData("list --since 01/02/2026", 2, "2026-12-01")]
    [InlineData("stats --by colour", 2, "prompt-version")]
    [InlineData("lisst", 2, "Did you mean list?")]
    [InlineData("list --store other.db", 2, "services.AddStakeout()")]
    [InlineData("list --store bad.json", 5, "is not a SQLite database")]
    [InlineData("audit --policy none.json", 2, "There is no file")]
    [InlineData("audit --policy bad.json", 5, "bad.json, line 2: $.tool is not a known member")]
    [InlineData("audit --policy policy.json --name nobody", 2, "No run matches")]
    [InlineData("drift check newer.json", 5, "It has version 2")]
    [InlineData("erase", 2, "--thread")]
    public async Task A_mistake_gets_only_its_cause(string command, int exitCode, string cause)
    {
        var error = await FailAsync(command, exitCode);

        Assert.Contains(cause, error);
    }

    [Fact]
    public async Task A_store_that_cannot_be_reached_is_reported_without_its_password()
    {
        using var port = new ClosedPort();

        var error = await FailAsync($"list --store postgresql://user:hunter2@{port.Authority}/db", exitCode: 2);

        Assert.Contains("cannot be reached", error);
        Assert.DoesNotContain("hunter2", error);
    }

    [Fact]
    public async Task A_store_of_a_newer_schema_is_refused()
    {
        using var database = await ShopDatabase.CreateAsync("postgres");
        await database.QueryAsync("UPDATE stakeout_schema SET version = 99");
        using var tool = new Tool();

        var result = await tool.RunAsync(["list", "--store", database.Address], exits: 5);

        Assert.Contains("schema version 99", result.Error);
    }

    [Fact]
    public async Task Each_wrong_setting_gets_a_line_even_where_recording_is_disabled()
    {
        using var tool = new Tool();
        tool.Variables["STAKEOUT_DISABLED"] = "true";
        tool.Write("appsettings.json", """{ "Stakeout": { "Privacy": { "RedactEmail": true }, "SampleRate": 2 } }""");

        var result = await tool.RunAsync("cassette scrub", exits: 2);

        Assert.Collection(
            result.Error.TrimEnd().Split('\n'),
            line => Assert.StartsWith("Stakeout:Privacy:RedactEmail is not a setting.", line),
            line => Assert.Contains("SampleRate", line)
        );
    }

    /// <summary>Returns the error of a command that must print no result and create no file.</summary>
    private async Task<string> FailAsync(string command, int exitCode)
    {
        using var tool = await stores.ToolAsync();
        tool.Write("bad.json", "{\n\"tool\": {} }" + new string(' ', 200));
        tool.Write("newer.json", """{"version":2}""");
        var filesBefore = Directory.GetFileSystemEntries(tool.Folder).Order();

        var result = await tool.RunAsync(command, exitCode);

        Assert.Empty(result.Out);
        Assert.Equal(filesBefore, Directory.GetFileSystemEntries(tool.Folder).Order());
        return result.Error;
    }
}
