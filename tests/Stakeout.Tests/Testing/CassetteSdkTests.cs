using Stakeout.Testing;

namespace Stakeout.Tests.Testing;

public sealed class CassetteSdkTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public static MatrixTheoryData<string, bool> Sdks => new(Clients.Names, [false, true]);

    public void Dispose() => _folder.Dispose();

    [Theory]
    [MemberData(nameof(Sdks))]
    public async Task A_tool_loop_replays_with_the_server_stopped(string sdk, bool streamed)
    {
        await using var server = await Upstream.StartAsync();
        var address = server.Address;
        var recorded = await AskAsync(sdk, address, "weather?", streamed, CassetteMode.RecordOnce);
        await server.DisposeAsync();

        var replayed = await AskAsync(sdk, address, "weather?", streamed, CassetteMode.ReplayOnly);

        Assert.Contains("rain", recorded.Text, StringComparison.Ordinal);
        Assert.Equal(recorded.Text, replayed.Text);
        Assert.Equal(200, recorded.InputTokens);
        Assert.Equal(0, replayed.InputTokens);
    }

    [Theory]
    [MemberData(nameof(Sdks))]
    public async Task A_script_is_answered_in_each_SDKs_format(string sdk, bool streamed)
    {
        await using var watch = RunWatch.Use();
        await using var model = ScriptedModel.Use(
            ScriptedReply.FromToolCall("weather", new { city = "Oslo" }),
            "It rains in Oslo."
        );
        await using var server = await LoopbackServer.StartAsync(_ =>
            throw new InvalidOperationException("No call may arrive.")
        );

        Assert.Equal("It rains in Oslo.", await Clients.AskAsync(sdk, server.Address, "weather?", streamed));

        watch.Expect().ModelCalls(2).NoErrors().UsagePresent().FinalReplyContains("Oslo");
    }

    [Fact]
    public async Task Two_hundred_tests_in_parallel_do_not_mix()
    {
        await using var server = await Upstream.StartAsync();
        var address = server.Address;
        var recorded = await AllAsync(CassetteMode.RecordOnce);
        await server.DisposeAsync();

        Assert.Equal(recorded, await AllAsync(CassetteMode.ReplayOnly));
        Assert.Equal(200, recorded.Distinct().Count());

        // All ask the same, so only the cassette tells their answers apart.
        Task<string[]> AllAsync(CassetteMode mode) =>
            Task.WhenAll(
                Enumerable
                    .Range(0, 200)
                    .Select(n =>
                        Task.Run(async () =>
                            (
                                await AskAsync(
                                    Clients.Names[n % Clients.Names.Length],
                                    address,
                                    "weather?",
                                    n % 2 == 0,
                                    mode,
                                    $"{n}.yaml"
                                )
                            ).Text
                        )
                    )
            );
    }

    [Fact]
    public async Task A_swallowed_miss_fails_the_test_without_being_sent()
    {
        var arrived = 0;
        await using var server = await LoopbackServer.StartAsync(_ =>
            Task.Run(() =>
            {
                arrived++;
            })
        );
        await using var watch = RunWatch.Use();
        var cassette = Cassette.Use(_folder.File("none.yaml"), CassetteMode.ReplayOnly);

        await Assert.ThrowsAnyAsync<Exception>(() => Clients.AskAsync("openai", server.Address, "hi", false));

        Assert.Contains(
            "There is no such file",
            Assert.Throws<StakeoutTestException>(cassette.Dispose).Message,
            StringComparison.Ordinal
        );
        Assert.Equal(0, arrived);
    }

    private async Task<(string Text, long? InputTokens)> AskAsync(
        string sdk,
        Uri address,
        string question,
        bool streamed,
        CassetteMode mode,
        string file = "c.yaml"
    )
    {
        await using var watch = RunWatch.Use();
        await using var cassette = Cassette.Use(_folder.File(file), mode, new() { FailOnUnused = true });
        var text = await Clients.AskAsync(sdk, address, question, streamed);
        watch.Expect().ModelCalls(2).MaxTokens(220);
        return (text, watch.Runs.Sum(tree => tree.Run.Totals.InputTokens));
    }
}
