using Microsoft.AspNetCore.Http;
using Stakeout.Tests.Support.Servers;

namespace Stakeout.Tests.Servers.Running;

public sealed class RunTests(ScenarioCache scenarios) : IClassFixture<ScenarioCache>
{
    private static readonly string[] PlainApp = ["--", "dotnet", Repository.Assembly("tests/Stakeout.Tests.PlainApp")];

    [Fact]
    public async Task An_app_keeps_its_exit_code() => (await UnmodifiedAppAsync()).Result.Exits(7);

    [Fact]
    public async Task An_app_keeps_its_output()
    {
        string[] expected =
        [
            $"got 200 {Wire.Answer()}\n",
            $"got 200 {Wire.Answer()}\n",
            $"got 200 {Wire.Stream("a", "b")}\n",
            "got 429 {}\n",
            $"got 200 {Wire.Answer()}\n",
            "got nothing\n",
        ];

        Assert.Equal(string.Concat(expected), (await UnmodifiedAppAsync()).Result.Out.ReplaceLineEndings("\n"));
    }

    [Fact]
    public async Task The_summary_follows_the_apps_own_errors()
    {
        var errors = (await UnmodifiedAppAsync()).Result.Error.ReplaceLineEndings("\n");

        Assert.StartsWith("leaving\nstakeout: 5 model calls, 30 tokens in, 15 out", errors);
    }

    [Fact]
    public async Task The_run_is_named_after_the_app() =>
        Assert.Equal("Stakeout.Tests.PlainApp", (await UnmodifiedAppAsync()).Tree.Run.RunName);

    [Fact]
    public async Task The_run_fails_with_the_app() =>
        Assert.Equal(RecordStatus.Failed, (await UnmodifiedAppAsync()).Tree.Run.Status);

    [Fact]
    public async Task Each_model_call_is_a_step()
    {
        var tree = (await UnmodifiedAppAsync()).Tree;

        Assert.Equal("llm llm llm! llm llm!", tree.Shape());
        Assert.Equal(["hello", "ab", null, "hello", null], tree.Calls().Select(call => call.OutputText));
    }

    [Fact]
    public async Task A_call_repeated_after_a_refusal_is_a_second_attempt() =>
        Assert.Equal([1, 1, 1, 2, 1], (await UnmodifiedAppAsync()).Tree.Calls().Select(call => call.Attempt));

    [Fact]
    public async Task Each_step_ends_within_the_run()
    {
        var tree = (await UnmodifiedAppAsync()).Tree;

        Assert.All(tree.Steps, step => Assert.InRange(step.EndedAt.Value, step.StartedAt, tree.Run.EndedAt.Value));
    }

    [Fact]
    public async Task No_secret_is_stored() => Assert.DoesNotMatch("AIzaSecret|sk-abcdef", (await UnmodifiedAppAsync()).Stored);

    [Theory]
    [InlineData("signal", 42)]
    [InlineData("crash", 134)]
    public async Task An_app_that_ends_abruptly_keeps_its_exit_code(string ending, int code) =>
        Assert.Equal(code, (await AbruptEndAsync(ending)).ExitCode);

    [Theory]
    [InlineData("signal")]
    [InlineData("crash")]
    public async Task A_call_under_way_survives_the_apps_end(string ending)
    {
        var tree = (await AbruptEndAsync(ending)).Tree;

        Assert.Equal("llm~", tree.Shape());
        Assert.Equal("half", tree.Calls().Single().OutputText);
    }

    [Fact]
    public async Task An_app_with_Stakeout_in_it_is_not_counted_twice()
    {
        using var database = await TestDatabase.CreateAsync("sqlite");
        using var tool = new Tool(database);

        var result = await tool.RunAsync(["run", "--", "dotnet", Repository.Assembly("samples/SupportAgent")]);

        Assert.Contains("the app has Stakeout in it", result.Error);
        var stats = await database.Open().GetStatsAsync(StatsGroup.All, new(), default);
        Assert.Equal(5, stats.Single().Totals.ModelCalls);
    }

    [Fact]
    public async Task A_missing_program_is_named()
    {
        using var tool = new Tool();

        var result = await tool.RunAsync("run -- no-such-program", exits: 2);

        Assert.Contains("'no-such-program' cannot be started", result.Error);
    }

    /// <summary>Streams under /stream, and refuses the first request under /busy.</summary>
    private static Task<LoopbackServer> StartProviderAsync()
    {
        var hasRefused = false;
        return LoopbackServer.StartAsync(context =>
        {
            var path = context.Request.Path;
            if (path.StartsWithSegments("/busy") && !hasRefused)
            {
                hasRefused = true;
                context.Response.StatusCode = StatusCodes.Status429TooManyRequests;
                return context.Response.WriteAsync("{}");
            }

            return context.Response.WriteAsync(path.StartsWithSegments("/stream") ? Wire.Stream("a", "b") : Wire.Answer());
        });
    }

    private Task<UnmodifiedApp> UnmodifiedAppAsync() =>
        scenarios.OnceAsync(async () =>
        {
            using var database = await TestDatabase.CreateAsync("sqlite");
            using var tool = new Tool(database);
            await using var server = await StartProviderAsync();
            var withSecret = Wire.Prompt("my key is sk-abcdefghijklmnopqrstuvwx");
            string[] script =
            [
                $"post {server.Address}v1/chat/completions?key=AIzaSecret {withSecret}",
                $"post {server.Address}orders {Wire.Prompt()}",
                $"post {server.Address}stream/chat/completions {Wire.Prompt()}",
                $"post {server.Address}busy/chat/completions {Wire.Prompt()}",
                $"post {server.Address}busy/chat/completions {Wire.Prompt()}",
                $"post http://127.0.0.1:{TestServers.FreePort()}/chat/completions {Wire.Prompt()}",
                "exit 7",
            ];

            var result = await tool.RunAsync(
                ["run", "--thread", "t", "--tag", "x", .. PlainApp, "--json"],
                exits: null,
                string.Join('\n', script)
            );

            var tree = await database.Open().GetThreadAsync("t").SingleAsync();
            return new UnmodifiedApp(result, tree, Stored: await database.DumpAsync());
        });

    private Task<AbruptEnd> AbruptEndAsync(string ending) => scenarios.OnceAsync(() => PlayAbruptEndAsync(ending), ending);

    private static async Task<AbruptEnd> PlayAbruptEndAsync(string ending)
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

        if (ending == "signal")
        {
            await run.SignalAsync("TERM");
        }
        else
        {
            run.Tell("crash");
        }

        var exitCode = await run.ExitAsync(closeInput: false);
        return new AbruptEnd(exitCode, await database.Open().ReadTreesAsync(new(), oldestFirst: true).SingleAsync());
    }

    private sealed record UnmodifiedApp(ToolResult Result, RunTree Tree, string Stored);

    private sealed record AbruptEnd(int ExitCode, RunTree Tree);
}
