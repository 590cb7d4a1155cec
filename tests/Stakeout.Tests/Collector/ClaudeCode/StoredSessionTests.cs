using System.Text;
using Stakeout.Collector.ClaudeCode;
using static Stakeout.Tests.Collector.ClaudeCode.HookPayloads;

namespace Stakeout.Tests.Collector.ClaudeCode;

/// <summary>One session in each kind of store. Each event comes a second after the last, and is stored twice.</summary>
public sealed class StoredSessionTests(ScenarioCache scenarios) : IClassFixture<ScenarioCache>
{
    private static readonly DateTimeOffset Start = DateTimeOffset.FromUnixTimeSeconds(
        DateTimeOffset.UtcNow.ToUnixTimeSeconds()
    );

    public static TheoryData<string, bool> Stores =>
        new()
        {
            { "sqlite", true },
            { "sqlite", false },
            { "postgres", true },
            { "mongodb", true },
        };

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task Each_prompt_is_a_run_of_the_sessions_thread(string kind, bool hasPromptIds)
    {
        var runs = await RunsAsync(kind, hasPromptIds);

        Assert.Equal(["\"Fix it\"", "\"More\"", "\"Again\""], runs.Select(tree => tree.Run.InputsJson));
    }

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task A_run_ends_as_its_reply_did(string kind, bool hasPromptIds)
    {
        var runs = await RunsAsync(kind, hasPromptIds);

        Assert.Equal(
            [RecordStatus.Completed, RecordStatus.Cancelled, RecordStatus.Failed],
            runs.Select(tree => tree.Run.Status)
        );
        Assert.Equal(["\"Fixed.\"", null, null], runs.Select(tree => tree.Run.OutputsJson));
        Assert.Equal([null, "The next prompt came before a reply.", "rate_limit"], runs.Select(tree => tree.Run.Error));
    }

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task Each_step_is_in_the_run_in_which_it_began(string kind, bool hasPromptIds)
    {
        var runs = await RunsAsync(kind, hasPromptIds);

        Assert.Equal(
            ["tool:Read tool:Read tool:Bash! tool:Write~ node:Explore(tool:Grep)", "", "tool:Bash~"],
            runs.Select(tree => tree.Shape())
        );
    }

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task Each_step_has_its_own_result(string kind, bool hasPromptIds)
    {
        var runs = await RunsAsync(kind, hasPromptIds);

        Assert.Equal(
            ["\"first\"", "\"second\"", "Exit code 1", "No result was reported.", null, null],
            runs[0].Steps.Select(step => step.OutputsJson ?? step.Error)
        );
    }

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task A_step_lasts_as_reported_or_else_from_event_to_event(string kind, bool hasPromptIds)
    {
        var runs = await RunsAsync(kind, hasPromptIds);

        Assert.Equal([6000, 3000, 40, null, 4000, null], runs[0].Steps.Select(step => (int?)step.LatencyMs));
    }

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task A_run_lasts_from_its_prompt_to_its_reply(string kind, bool hasPromptIds)
    {
        var runs = await RunsAsync(kind, hasPromptIds);

        Assert.Equal(Start.AddSeconds(1), runs[0].Run.StartedAt);
        Assert.Equal(9000, runs[0].Run.LatencyMs);
    }

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task The_outer_runs_tell_of_the_session_itself(string kind, bool hasPromptIds)
    {
        var runs = await RunsAsync(kind, hasPromptIds);

        Assert.Equal("startup", runs[0].Run.Metadata["session.source"]);
        Assert.Equal("logout", runs[2].Run.Metadata["session.end_reason"]);
    }

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task Tokens_are_unknown(string kind, bool hasPromptIds)
    {
        var runs = await RunsAsync(kind, hasPromptIds);

        Assert.Null(runs[0].Run.Totals.InputTokens);
    }

    private static async Task<List<RunTree>> StoreSessionAsync(string kind, bool hasPromptIds)
    {
        using var database = await TestDatabase.CreateAsync(kind);
        var store = database.Open();
        (string Name, string Prompt, object Members)[] events =
        [
            ("SessionStart", null, new { source = "startup", model = "m" }),
            ("UserPromptSubmit", "p1", new { prompt = "Fix it" }),
            ("PreToolUse", "p1", Use("a", "Read")),
            ("PreToolUse", "p1", Use("b", "Read")),
            ("PreToolUse", "p1", Use("c", "Bash")),
            ("PreToolUse", "p1", Use("refused", "Write")),
            ("PostToolUse", "p1", Use("b", "Read", "second")),
            (
                "PostToolUseFailure",
                "p1",
                new
                {
                    tool_use_id = "c",
                    tool_name = "Bash",
                    error = "Exit code 1",
                    duration_ms = 40,
                }
            ),
            ("PostToolUse", "p1", Use("a", "Read", "first")),
            ("SubagentStart", "p1", new { agent_id = "g", agent_type = "Explore" }),
            ("Stop", "p1", new { last_assistant_message = "Fixed." }),
            ("UserPromptSubmit", "p2", new { prompt = "More" }),
            (
                "PostToolUse",
                "p2",
                new
                {
                    agent_id = "g",
                    tool_use_id = "d",
                    tool_name = "Grep",
                }
            ),
            ("SubagentStop", "p2", new { agent_id = "g", agent_type = "Explore" }),
            ("UserPromptSubmit", "p3", new { prompt = "Again" }),
            ("StopFailure", "p3", new { error = "rate_limit" }),
            ("PreToolUse", "p3", Use("late", "Bash")),
            ("SessionEnd", "p3", new { reason = "logout" }),
        ];

        foreach (var (second, (name, prompt, members)) in events.Index())
        {
            var payload = Encoding.UTF8.GetBytes(Payload(name, members, promptId: hasPromptIds ? prompt : null));
            var happened = HookEvent.Read(name: null, payload, Start.AddSeconds(second), "/project", new());
            await new SessionWriter(store).AddAsync(happened);
            await new SessionWriter(store).AddAsync(happened);
        }

        return await store.GetThreadAsync("s").ToListAsync();
    }

    private Task<List<RunTree>> RunsAsync(string kind, bool hasPromptIds) =>
        scenarios.OnceAsync(() => StoreSessionAsync(kind, hasPromptIds), $"{kind} {hasPromptIds}");
}
