using System.Text.RegularExpressions;

namespace Stakeout.Tests.Cli.Snapshots;

/// <summary>The help, the mistakes that any command can meet, and that no command is left out.</summary>
public sealed class UsageSnapshotTests : IDisposable
{
    private readonly Transcript _transcript = new();

    public void Dispose() => _transcript.Dispose();

    [Fact]
    public async Task Every_help_page_prints_its_snapshot()
    {
        await ReadHelpTreeAsync("");

        _transcript.Verify("help");
    }

    // It reads the tree from the snapshot of the help, which the test above holds to the tool.
    [Fact]
    public void Every_command_in_the_help_has_a_snapshot_with_and_without_json()
    {
        Assert.SkipWhen(SnapshotFile.IsRewriting, "Other tests are writing the snapshots.");
        var calls = SnapshotFile.LinesOfAll().Where(line => IsCallOf("$ stakeout", line)).ToList();
        var helpCalls = calls.FindAll(call => call.EndsWith(" --help", StringComparison.Ordinal));
        var commands = helpCalls.ConvertAll(call => call[..^" --help".Length]);
        var groups = commands.Where(command => commands.Any(other => other != command && IsCallOf(command, other)));
        var leaves = commands.Except(groups).ToList();

        Assert.NotEmpty(leaves);
        Assert.All(leaves, command =>
        {
            var ownCalls = calls.Except(helpCalls).Where(call => IsCallOf(command, call)).ToList();
            Assert.True(ownCalls.Any(call => !AsksForJson(call)), $"No snapshot has: {command}");
            Assert.True(ownCalls.Any(AsksForJson), $"No snapshot has: {command} --json");
        });
    }

    [Fact]
    public async Task Version_prints_its_snapshot()
    {
        _transcript.AddMask(Mask.Version);

        await _transcript.RunAsync("--version");

        _transcript.Verify("version");
    }

    [Fact]
    public async Task Wrong_usage_prints_its_snapshot()
    {
        await _transcript.RunAsync("lsit");
        await _transcript.RunAsync("cassette");
        await _transcript.RunAsync("show");
        await _transcript.RunAsync("list --limt 3");
        await _transcript.RunAsync("list --limit 0");
        await _transcript.RunAsync("list --since yesterday");
        await _transcript.RunAsync("stats --by colour");
        await _transcript.RunAsync("show latest --play --json");

        _transcript.Verify("wrong-usage");
    }

    [Fact]
    public async Task An_unusable_store_or_setting_prints_its_snapshot()
    {
        await _transcript.RunAsTextAndJsonAsync("list");
        _transcript.AddFile(Transcript.DefaultStore, "This is no database.");
        await _transcript.RunAsync("list");
        await _transcript.RunAsync("list --store .");
        _transcript.AddFile("appsettings.json", """{ "Stakeout": { "SampleRate": 2 } }""");
        await _transcript.RunAsync("list");
        _transcript.AddFile("appsettings.json", "{ wrong");
        await _transcript.RunAsync("list");

        _transcript.Verify("wrong-input");
    }

    private static bool IsCallOf(string command, string call) => $"{call} ".StartsWith($"{command} ", StringComparison.Ordinal);

    private static bool AsksForJson(string call) => call.Split(' ').Contains("--json");

    private async Task ReadHelpTreeAsync(string command)
    {
        var page = await _transcript.RunAsync($"{command} --help".TrimStart());
        var commandsSection = page.Split("\nCommands:\n").ElementAtOrDefault(1) ?? "";

        // A name is indented by two spaces, and a description that wraps by more.
        foreach (Match name in Regex.Matches(commandsSection, @"(?m)(?<=^  )\S+"))
        {
            await ReadHelpTreeAsync($"{command} {name.Value}");
        }
    }
}
