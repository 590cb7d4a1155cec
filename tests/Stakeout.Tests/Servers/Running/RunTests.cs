using Microsoft.AspNetCore.Http;
using Stakeout.Tests.Support.Servers;

namespace Stakeout.Tests.Servers.Running;

public sealed class RunTests
{
    private static readonly string[] PlainApp = ["--", "dotnet", Repository.Assembly("tests/Stakeout.Tests.PlainApp")];

    [Fact]
    public async Task An_unmodified_app_is_recorded_and_keeps_its_streams_and_exit_code()
    {
        using var database = await TestDatabase.CreateAsync("sqlite");
        using var tool = new Tool(database);
        var refusals = 0;
        await using var server = await LoopbackServer.StartAsync(async context =>
        {
            var path = context.Request.Path.Value;
            context.Response.StatusCode = path.StartsWith("/busy", StringComparison.Ordinal) && refusals++ == 0 ? 429 : 200;
            await context.Response.WriteAsync(
                context.Response.StatusCode == 429 ? "{}"
                : path.StartsWith("/stream", StringComparison.Ordinal) ? Wire.Stream("a", "b")
                : Wire.Answer()
            );
        });
        string[] script =
        [
            $"post {server.Address}v1/chat/completions?key=AIzaSecret {Wire.Prompt("my key is sk-abcdefghijklmnopqrstuvwx")}",
            $"post {server.Address}orders {Wire.Prompt()}",
            $"post {server.Address}stream/chat/completions {Wire.Prompt()}",
            $"post {server.Address}busy/chat/completions {Wire.Prompt()}",
            $"post {server.Address}busy/chat/completions {Wire.Prompt()}",
            $"post http://127.0.0.1:{TestServers.FreePort()}/chat/completions {Wire.Prompt()}",
            "exit 7",
        ];

        var result = await tool.RunAsync(
            ["run", "--thread", "t", "--tag", "x", .. PlainApp, "--json"],
            7,
            string.Join('\n', script)
        );

        Assert.Equal(
            $"got 200 {Wire.Answer()}\ngot 200 {Wire.Answer()}\ngot 200 {Wire.Stream("a", "b")}\ngot 429 {{}}\ngot 200 {Wire.Answer()}\ngot nothing\n",
            result.Out.ReplaceLineEndings("\n")
        );
        Assert.StartsWith("leaving\nstakeout: 5 model calls, 30 tokens in, 15 out", result.Error.ReplaceLineEndings("\n"));
        var tree = await database.Open().GetThreadAsync("t").SingleAsync();
        Assert.Equal(
            ("Stakeout.Tests.PlainApp", RecordStatus.Failed, "llm llm llm! llm llm!"),
            (tree.Run.RunName, tree.Run.Status, tree.Shape())
        );
        Assert.Equal(
            [("hello", 1), ("ab", 1), (null, 1), ("hello", 2), (null, 1)],
            tree.Calls().Select(call => (call.OutputText, call.Attempt))
        );
        Assert.All(tree.Steps, step => Assert.InRange(step.EndedAt.Value, step.StartedAt, tree.Run.EndedAt.Value));
        Assert.DoesNotMatch("AIzaSecret|sk-abcdef", await database.DumpAsync());
    }

    [Theory]
    [InlineData("signal", 42)]
    [InlineData("crash", 134)]
    public async Task A_signal_reaches_the_app_and_its_calls_survive_its_end(string ending, int code)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no such signals.");
        using var database = await TestDatabase.CreateAsync("sqlite");
        using var tool = new Tool(database);
        await using var server = await LoopbackServer.StartAsync(async context =>
        {
            await context.Response.WriteAsync(Wire.Events(Wire.Delta("half")));
            await context.Response.Body.FlushAsync();
            await Task.Delay(Timeout.Infinite, context.RequestAborted);
        });
        using var run = tool.Start(["run", .. PlainApp]);
        run.Tell($"peek {server.Address}chat/completions {Wire.Prompt()}");
        await run.LineAsync("got 200");

        await (ending == "signal" ? run.SignalAsync("TERM") : Task.Run(() => run.Tell("crash")));

        Assert.Equal(code, await run.ExitAsync(closeInput: false));
        var tree = await database.Open().ReadTreesAsync(new(), oldestFirst: true).SingleAsync();
        Assert.Equal(("llm~", "half"), (tree.Shape(), tree.Calls().Single().OutputText));
    }

    [Fact]
    public async Task An_app_with_Stakeout_in_it_is_not_counted_twice_and_a_missing_program_is_named()
    {
        using var database = await TestDatabase.CreateAsync("sqlite");
        using var tool = new Tool(database);

        Assert.Contains(
            "the app has Stakeout in it",
            (await tool.RunAsync(["run", "--", "dotnet", Repository.Assembly("samples/SupportAgent")])).Error
        );
        Assert.Contains("'no-such-program' cannot be started", (await tool.RunAsync("run -- no-such-program", 2)).Error);
        Assert.Equal(5, (await database.Open().GetStatsAsync(StatsGroup.All, new(), default)).Single().Totals.ModelCalls);
    }
}
