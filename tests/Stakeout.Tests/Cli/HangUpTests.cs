using System.Globalization;
using System.Text;

namespace Stakeout.Tests.Cli;

/// <summary>SIGHUP, as from a terminal that is closed. Unhandled, it would end the tool at once with 129.</summary>
public sealed class HangUpTests
{
    public HangUpTests() => Assert.SkipWhen(IsHangUpIgnored(), "Under nohup, the tool inherits that SIGHUP is ignored.");

    [Fact]
    public async Task A_command_that_runs_until_it_is_stopped_ends_well()
    {
        using var tool = new Tool();
        using var tail = tool.Start("tail");
        await tail.LineAsync("Waiting for runs");

        Assert.Equal(0, await HangUpAsync(tail));
    }

    [Fact]
    public async Task A_command_with_work_left_ends_as_interrupted()
    {
        using var database = await TestDatabase.CreateAsync("sqlite");
        await database.Open().WriteAsync(new Story("r1").Tool("slow", 1, milliseconds: 3_600_000).All, default);
        using var tool = new Tool(database);
        using var show = tool.Start("show", "r1", "--play");
        await show.LineAsync("began");

        Assert.Equal(130, await HangUpAsync(show));
    }

    [Fact]
    public async Task The_proxy_completes_its_open_run()
    {
        await using var model = await ModelServer.StartAsync(_ => new Reply("hello"));
        using var database = await TestDatabase.CreateAsync("sqlite");
        using var tool = new Tool(database);
        var upstream = new Uri(model.Address, "/v1").ToString();
        using var proxy = await Listening.StartAsync(tool, "proxy", "--upstream", upstream, "--idle", "3600");
        using var client = new HttpClient();
        using var prompt = new StringContent(Wire.Prompt("hi"), Encoding.UTF8, "application/json");
        using var response = await client.PostAsync(new Uri($"{proxy.Url}/chat/completions"), prompt);

        await HangUpAsync(proxy.Process);

        var page = await database.Open().ListRunsAsync(new RunQuery());
        Assert.Equal(RecordStatus.Completed, Assert.Single(page.Runs).Status);
    }

    [Fact]
    public async Task Run_passes_it_on_to_the_program()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no such signals.");
        using var tool = new Tool();
        using var run = tool.Start("run", "--", "sh", "-c", "trap 'exit 43' HUP; echo ready; while :; do sleep 0.1; done");
        await run.LineAsync("ready");

        Assert.Equal(43, await HangUpAsync(run));
    }

    private static async Task<int> HangUpAsync(ChildProcess process)
    {
        await process.SignalAsync("HUP");
        return await process.ExitAsync(closeInput: false);
    }

    private static bool IsHangUpIgnored()
    {
        if (!OperatingSystem.IsLinux())
        {
            return false;
        }

        // A mask in hexadecimal, whose lowest bit is SIGHUP's.
        var line = File.ReadLines("/proc/self/status").First(line => line.StartsWith("SigIgn:", StringComparison.Ordinal));
        var ignored = ulong.Parse(line.Split(':')[1], NumberStyles.HexNumber, CultureInfo.InvariantCulture);
        return (ignored & 1) != 0;
    }
}
