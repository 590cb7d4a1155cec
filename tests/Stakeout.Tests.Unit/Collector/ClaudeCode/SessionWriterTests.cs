using System.Text.Json;
using Stakeout.Collector.ClaudeCode;

namespace Stakeout.Tests.Collector.ClaudeCode;

/// <summary>The payloads imitate Claude Code's. Each event comes a second after the last, and is stored twice.</summary>
public sealed class SessionWriterTests : IDisposable
{
    private static readonly object Compaction = new { source = "compact" };
    private static readonly object Command = new { tool_use_id = "a", tool_name = "Bash" };
    private static readonly object Denial = new
    {
        tool_use_id = "a",
        tool_name = "Bash",
        reason = "Not allowed here.",
    };

    private readonly CollectorDatabase _database = new();
    private readonly StakeoutOptions _options = new();
    private DateTimeOffset _now = Records.Origin;

    [Fact]
    public async Task A_run_has_the_environment_and_release_of_the_settings()
    {
        _options.Environment = "laptop";
        _options.Release = "7";

        var tree = await ReplyAsync(("Stop", new { }));

        Assert.Equal("laptop", tree.Run.Environment);
        Assert.Equal("7", tree.Run.Release);
    }

    [Fact]
    public async Task A_compaction_is_a_decision_in_its_prompts_run()
    {
        var tree = await ReplyAsync(("SessionStart", Compaction), ("Stop", new { }));

        Assert.Equal("decision:compact", tree.Shape());
        Assert.Equal(0, tree.Steps[0].LatencyMs);
    }

    [Fact]
    public async Task A_compaction_does_not_cut_its_run_short()
    {
        var tree = await ReplyAsync(("PreToolUse", Command), ("SessionStart", Compaction));

        Assert.Null(tree.Run.EndedAt);
        Assert.Null(tree.Steps[0].EndedAt);
    }

    [Fact]
    public async Task A_denial_fails_its_tool_call_with_the_reason()
    {
        var tree = await ReplyAsync(("PreToolUse", Command), ("PermissionDenied", Denial));

        var step = Assert.Single(tree.Steps);
        Assert.Equal(RecordStatus.Failed, step.Status);
        Assert.Equal("permission_denied", step.ErrorType);
        Assert.Equal("Not allowed here.", step.Error);
    }

    [Fact]
    public async Task A_denial_does_not_fail_its_run()
    {
        var tree = await ReplyAsync(("PreToolUse", Command), ("PermissionDenied", Denial), ("Stop", new { }));

        Assert.Equal(RecordStatus.Completed, tree.Run.Status);
    }

    [Fact]
    public async Task A_denial_that_overtakes_its_tools_start_is_the_same_step()
    {
        var tree = await ReplyAsync(("PermissionDenied", Denial), ("PreToolUse", Command));

        Assert.Equal("tool:Bash!", tree.Shape());
    }

    [Fact]
    public async Task An_interrupt_cancels_its_run()
    {
        var tree = await ReplyAsync(("Interrupt", new { }));

        Assert.Equal(RecordStatus.Cancelled, tree.Run.Status);
        Assert.Equal("It was interrupted.", tree.Run.Error);
        Assert.Equal(1000, tree.Run.LatencyMs);
    }

    [Fact]
    public async Task An_interrupt_cancels_the_open_steps()
    {
        var tree = await ReplyAsync(("PreToolUse", Command), ("Interrupt", new { }));

        var step = Assert.Single(tree.Steps);
        Assert.Equal(RecordStatus.Cancelled, step.Status);
        Assert.Equal("No result was reported.", step.Error);
    }

    [Fact]
    public async Task A_tool_that_failed_by_an_interrupt_is_cancelled()
    {
        var failure = new
        {
            tool_use_id = "a",
            tool_name = "Bash",
            is_interrupt = true,
        };

        var tree = await ReplyAsync(("PreToolUse", Command), ("PostToolUseFailure", failure));

        Assert.Equal("tool:Bash~", tree.Shape());
    }

    [Fact]
    public async Task After_an_erasure_in_mid_reply_only_the_next_prompt_is_stored()
    {
        _now = DateTimeOffset.UtcNow.AddDays(1);
        await AddAsync("UserPromptSubmit", new { prompt = "Fix it" });
        await _database.Store.EraseThreadAsync("s");

        await AddAsync("PreToolUse", Command);
        await AddAsync("Stop", new { });
        await AddAsync("UserPromptSubmit", new { prompt = "Next" });

        var tree = await _database.Store.GetThreadAsync("s").SingleAsync();
        Assert.Equal("\"Next\"", tree.Run.InputsJson);
        Assert.Empty(tree.Steps);
    }

    public void Dispose() => _database.Dispose();

    /// <summary>The session's only run, after a prompt and these events.</summary>
    private async Task<RunTree> ReplyAsync(params (string Name, object Members)[] events)
    {
        await AddAsync("UserPromptSubmit", new { prompt = "Fix it" });
        foreach (var (name, members) in events)
        {
            await AddAsync(name, members);
        }

        return await _database.Store.GetThreadAsync("s").SingleAsync();
    }

    private async Task AddAsync(string name, object members)
    {
        var payload = JsonSerializer.SerializeToNode(members);
        payload["hook_event_name"] = name;
        payload["session_id"] = "s";
        _now = _now.AddSeconds(1);
        var hookEvent = HookEvent.Read(name: null, JsonSerializer.SerializeToUtf8Bytes(payload), _now, "/project", _options);

        var writer = new SessionWriter(_database.Store);
        await writer.AddAsync(hookEvent);
        await writer.AddAsync(hookEvent);
    }
}
