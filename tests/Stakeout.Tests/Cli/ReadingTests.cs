using System.Text.RegularExpressions;

namespace Stakeout.Tests.Cli;

public sealed class ReadingTests(ShopStores stores) : IClassFixture<ShopStores>
{
    [Theory]
    [InlineData("--name refund", "bb01")]
    [InlineData("--thread t-aa01", "bb01 aa01")]
    [InlineData("--user ann --status completed", "aa02 aa01")]
    [InlineData("--tag web --model gpt-4o --min-cost 0.005 --text LAMP", "aa01")]
    [InlineData("--since 2026-01-02T03:04:06 --before 2026-01-03T05:00+01:00", "bb01 aa02")]
    [InlineData("--limit 1", "cc01")]
    public async Task List_filters(string options, string expectedIds)
    {
        using var tool = await stores.ToolAsync();

        var result = await tool.RunAsync($"list --json {options}");

        Assert.Equal(expectedIds.Split(' '), result.Json.AsArray().Select(run => (string)run["run_id"]));
    }

    [Theory]
    [InlineData("list", 0, "bb01 ", "refund failed 84ms 5,230 $0.002000+")]
    [InlineData("show aa01", 0, "4 node answer ····████████ 22ms 400 20 $0.004000 5 ├ chat gpt-4o", "7 └ chat gpt-4o")]
    [InlineData("show bb01 --kind tool", 0, "30ms failed: 503 from the bank 5 tool refund", "6 tool read_file")]
    [InlineData(
        "show aa01 track",
        0,
        "Inside #4 node answer",
        "Arguments { \"order\": \"A-1042\" } Result { \"state\": \"in transit\" }"
    )]
    [InlineData("show aa01 --speed 100 --kind tool", 0, "tool find_order began", "tool track 20ms {\"state\":\"in transit\"}")]
    [InlineData("show cc01 2", 0, "\\u001b[31m\\u001b]0;title\\u0007 [red]x[/]", "\\u202eevil")]
    [InlineData(
        "thread t-aa01",
        0,
        "user Where is my order? tool find_order",
        "$0.002000+ user Refund it, Müller says. tool refund"
    )]
    [InlineData("stats --by tool --user ann", 0, "refund 2 2 40ms 30ms 50ms 50ms", "track 2 0 20ms")]
    [InlineData("stats --by model", 0, "mini 1 0 1ms 1ms 1ms 1ms 5,000 10 80% -", "Costs leave out 1 call")]
    [InlineData(
        "diff aa01 aa02 --all",
        1,
        "First divergence: output #6 tool track gave something else $.state",
        "Your lamp is [-in transit -]{+lost +}today."
    )]
    [InlineData("diff aa01 latest~3", 0, "No divergence.", "Cost $0.005000 $0.005000 same")]
    [InlineData("why bb01 5", 0, "retries the failed #3 tool refund", "The user's prompt Refund it")]
    [InlineData("insights bb01", 0, "refund was retried 1 time, after: 503 from the bank", "2 insights in 1 run.")]
    [InlineData(
        "audit --policy policy.json",
        1,
        "paths.deny #6 tool read_file: the path .env is forbidden",
        "4 violations in 4 runs."
    )]
    [InlineData("audit --policy policy.json aa01", 0, "No violation in 1 run.", "")]
    public async Task Commands_say_what_happened(string command, int exitCode, string first, string second)
    {
        using var tool = await stores.ToolAsync();

        var result = await tool.RunAsync(command, exitCode);

        Assert.Contains(first, result.Words);
        Assert.Contains(second, result.Words);
    }

    [Theory]
    [InlineData("", true)]
    [InlineData("1", false)]
    public async Task A_terminal_gets_colour_unless_NO_COLOR_is_set(string noColor, bool hasColour)
    {
        Assert.SkipUnless(
            OperatingSystem.IsLinux() && File.Exists("/usr/bin/script"),
            "It needs util-linux's script for a terminal."
        );
        using var tool = await stores.ToolAsync();
        tool.Variables["TERM"] = "xterm";
        tool.Variables["NO_COLOR"] = noColor;

        string[] arguments = ["-qec", $"dotnet '{Tool.Assembly}' list", "/dev/null"];
        var shown = await ChildProcess.RunAsync("script", arguments, tool.Variables, tool.Folder);

        Assert.Contains("refund", shown);
        Assert.Equal(hasColour, Regex.IsMatch(shown, "\u001b\\[[0-9;]+m"));
    }
}
