using Stakeout.Testing;

namespace Stakeout.Tests.Testing;

public sealed class EncryptedReplayTests : IAsyncDisposable
{
    private readonly Rig _withKey = new(TestKeys.Encrypt);
    private readonly Rig _withoutKey = new();
    private readonly TempFolder _folder = new();

    public async ValueTask DisposeAsync()
    {
        await _withKey.DisposeAsync();
        await _withoutKey.DisposeAsync();
        _folder.Dispose();
    }

    [Fact]
    public async Task A_sealed_run_replays_under_a_monitor_with_its_key()
    {
        await CallToolAsync(_withKey, result: "recorded");
        using var replay = Replay.Use(await _withKey.RunAsync());

        Assert.Equal("recorded", await CallToolAsync(_withKey, result: "live"));
    }

    [Fact]
    public async Task A_sealed_run_can_be_forked()
    {
        await CallToolAsync(_withKey, result: "recorded");
        using var replay = Replay.Use(await _withKey.RunAsync()).ForkAt("lookup").WithResult("given");

        Assert.Equal("given", await CallToolAsync(_withKey, result: "live"));
    }

    [Fact]
    public async Task Without_the_key_a_replay_fails_and_says_why()
    {
        await CallToolAsync(_withKey, result: "recorded");
        var replay = Replay.Use(await _withKey.RunAsync());

        await Assert.ThrowsAsync<StakeoutTestException>(() => CallToolAsync(_withoutKey, result: "live"));

        Assert.Contains("its content is encrypted", Assert.Throws<StakeoutTestException>(replay.Dispose).Message);
    }

    [Fact]
    public async Task A_golden_run_is_kept_encrypted_and_reused()
    {
        await CacheAsync(_withKey, result: "recorded");

        Assert.DoesNotContain("recorded", GoldenText());
        Assert.Equal("recorded", await CacheAsync(_withKey, result: "live"));
    }

    [Fact]
    public async Task A_golden_run_stays_encrypted_when_a_run_in_clear_replaces_it()
    {
        await CacheAsync(_withKey, result: "recorded");
        await using var inClear = new Rig(options => options.Privacy.EncryptionKey = TestKeys.First);

        using (GoldenCache.Use("task", _folder.Path))
        {
            await inClear.Monitor.RunAsync("agent", () => inClear.Monitor.ToolAsync("other", 1, () => Task.FromResult("live")));
        }

        Assert.Contains("other", GoldenText());
        Assert.DoesNotContain("live", GoldenText());
    }

    [Fact]
    public async Task Without_the_key_a_golden_run_is_not_replaced()
    {
        await CacheAsync(_withKey, result: "recorded");
        var before = GoldenText();

        var failure = await Assert.ThrowsAsync<StakeoutTestException>(() => CacheAsync(_withoutKey, result: "live"));

        Assert.Contains("is encrypted and cannot be opened", failure.Message);
        Assert.Equal(before, GoldenText());
    }

    private static Task<string> CallToolAsync(Rig rig, string result) =>
        rig.Monitor.RunAsync("agent", () => rig.Monitor.ToolAsync("lookup", new { id = 7 }, () => Task.FromResult(result)));

    private async Task<string> CacheAsync(Rig rig, string result)
    {
        using var cache = GoldenCache.Use("task", _folder.Path);
        return await CallToolAsync(rig, result);
    }

    private string GoldenText() => File.ReadAllText(Assert.Single(Directory.GetFiles(_folder.Path)));
}
