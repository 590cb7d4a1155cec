using System.Text.Json;
using Stakeout.Collector.ClaudeCode;

namespace Stakeout.Tests.Collector.ClaudeCode;

/// <summary>The payloads imitate Claude Code's, by the types that its SDK publishes.</summary>
public sealed class HookTests
{
    private static readonly DateTimeOffset Start = DateTimeOffset.FromUnixTimeSeconds(
        DateTimeOffset.UtcNow.ToUnixTimeSeconds()
    );

    [Theory]
    [InlineData("sqlite", true)]
    [InlineData("sqlite", false)]
    [InlineData("postgres", true)]
    [InlineData("mongodb", true)]
    public async Task A_session_is_a_thread_and_a_prompt_a_run_even_if_each_event_is_stored_twice(
        string kind,
        bool hasPromptIds
    )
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
            var happened = HookEvent.Read(
                null,
                System.Text.Encoding.UTF8.GetBytes(Payload(name, members, promptId: hasPromptIds ? prompt : null)),
                Start.AddSeconds(second),
                "/project",
                new()
            );
            await new SessionWriter(store).AddAsync(happened);
            await new SessionWriter(store).AddAsync(happened);
        }

        var runs = await store.GetThreadAsync("s").ToListAsync();
        Assert.Equal(
            [
                "\"Fix it\" completed \"Fixed.\"",
                "\"More\" cancelled The next prompt came before a reply.",
                "\"Again\" failed rate_limit",
            ],
            runs.Select(tree => $"{tree.Run.InputsJson} {tree.Run.Status.ToWireName()} {tree.Run.OutputsJson}{tree.Run.Error}")
        );
        Assert.Equal(
            ["tool:Read tool:Read tool:Bash! tool:Write~ node:Explore(tool:Grep)", "", "tool:Bash~"],
            runs.Select(tree => tree.Shape())
        );
        Assert.Equal(
            [
                ("\"first\"", 6000),
                ("\"second\"", 3000),
                ("Exit code 1", 40),
                ("No result was reported.", null),
                (null, 4000),
                (null, null),
            ],
            runs[0].Steps.Select(step => (step.OutputsJson ?? step.Error, (int?)step.LatencyMs))
        );
        Assert.Equal(
            (Start.AddSeconds(1), 9000, "startup", "logout", null),
            (
                runs[0].Run.StartedAt,
                runs[0].Run.LatencyMs,
                runs[0].Run.Metadata["session.source"],
                runs[2].Run.Metadata["session.end_reason"],
                runs[0].Run.Totals.InputTokens
            )
        );
    }

    [Fact]
    public async Task Fifty_hooks_at_once_lose_nothing()
    {
        using var database = await TestDatabase.CreateAsync("sqlite");
        using var tool = new Tool(database);
        (string, object)[] events =
        [
            ("UserPromptSubmit", new { prompt = "go" }),
            ("SubagentStart", new { agent_id = "g", agent_type = "Explore" }),
            .. Enumerable
                .Range(0, 24)
                .SelectMany(i =>
                    new (string, object)[]
                    {
                        ("PreToolUse", Use($"id{i}", "Read")),
                        ("PostToolUse", Use($"id{i}", "Read", $"result of id{i}")),
                    }
                ),
        ];

        await Task.WhenAll(events.Select(item => Task.Run(() => HookAsync(tool, item.Item1, item.Item2))));

        var run = Assert.Single((await tool.RunAsync("list --json")).Json.AsArray());
        var tree = await database.Open().GetRunAsync((string)run["run_id"]);
        Assert.Equal(("\"go\"", 25), (tree.Run.InputsJson, tree.Steps.Count));
        Assert.Equal(
            24,
            tree.Steps.Count(step =>
                step.Status == RecordStatus.Completed && step.OutputsJson == $"\"result of {step.ToolCallId}\""
            )
        );
        Assert.Null((await tool.RunAsync("doctor --json")).Json["hook_errors"]);
    }

    [Fact]
    public async Task Events_wait_redacted_while_the_store_is_down_and_then_why_and_audit_see_their_files()
    {
        using var tool = new Tool();
        var project = tool.Variables["CLAUDE_PROJECT_DIR"] = Directory
            .CreateDirectory(Path.Join(tool.Folder, "project"))
            .FullName;
        var blocker = Path.Join(tool.Folder, tool.Write("project/.stakeout", "a file where the store's folder should be"));
        await HookAsync(tool, "UserPromptSubmit", new { prompt = "Write the notes" });
        await HookAsync(
            tool,
            "PostToolUse",
            new
            {
                tool_use_id = "a",
                tool_name = "Read",
                tool_input = new { file_path = Path.Join(project, ".env") },
                tool_response = "KEY=sk-abcdefghijklmnopqrstuvwx, see src/notes.txt",
            }
        );

        Assert.Contains(
            "The spool holds 2 events",
            (await tool.RunAsync("list --store project/.stakeout/stakeout.db", 2)).Error
        );
        var waiting = Directory.GetFiles(tool.Variables["STAKEOUT_SPOOL_DIR"], "*.json", SearchOption.AllDirectories);
        Assert.Equal((2, false), (waiting.Length, waiting.Any(file => File.ReadAllText(file).Contains("sk-abcdef"))));
        Assert.Equal(2, (int)(await tool.RunAsync("doctor --json")).Json["hook_errors"]["count"]);
        File.Delete(blocker);
        var newer = Path.Join(Path.GetDirectoryName(waiting[0]), "0-0.json");
        await File.WriteAllTextAsync(newer, """{"version":2}""");
        await HookAsync(
            tool,
            "PostToolUse",
            new
            {
                tool_use_id = "b",
                tool_name = "Write",
                tool_input = new
                {
                    content = string.Join(' ', Enumerable.Range(0, 100_000)),
                    file_path = Path.Join(project, "src", "notes.txt"),
                },
            }
        );

        Assert.Matches(
            "took .*file_path.* from #1 tool Read.*Write the notes",
            (await tool.RunAsync("why latest Write --store project/.stakeout/stakeout.db")).Words
        );
        var audit = await tool.RunAsync(
            $"audit latest --store project/.stakeout/stakeout.db --policy {tool.Write("policy.json", """{"paths":{"allow":["src"]}}""")}",
            1
        );
        Assert.Equal((true, false), (audit.Words.Contains(".env is not allowed"), audit.Words.Contains("notes.txt")));
        Assert.Equal([newer], Directory.GetFiles(tool.Variables["STAKEOUT_SPOOL_DIR"], "*.json", SearchOption.AllDirectories));
    }

    [Fact]
    public async Task Whatever_goes_wrong_a_hook_is_silent_and_the_doctor_tells()
    {
        using var tool = new Tool();
        (string[] Arguments, string Input)[] calls =
        [
            (["hook", "Stop"], "not json"),
            (["--store", "x.db", "hook", "Stop"], "{}"),
            (["hook", "Stop", "--nope", "x"], Payload("Stop", new { })),
            (["hook", "Nope"], """{"session_id":"s"}"""),
            (["hook", "Notification"], Payload("Notification", new { })),
        ];

        var results = await Task.WhenAll(calls.Select(call => tool.RunAsync(call.Arguments, 0, call.Input)));

        Assert.Equal("", string.Concat(results.Select(result => result.Out + result.Error)));
        Assert.Contains("There is no store", (await tool.RunAsync("list", 2)).Error);
        Assert.Contains("4 since the file was last deleted", (await tool.RunAsync("doctor")).Words);
    }

    [Fact]
    public async Task Setup_prints_a_command_for_each_event_and_no_password()
    {
        using var tool = new Tool();

        var hooks = (await tool.RunAsync(["setup", "--store", "it's.db"])).Json["hooks"].AsObject();

        Assert.Equal(HookEvent.Names, hooks.Select(hook => hook.Key));
        Assert.Matches(
            @"^stakeout hook PreToolUse --store '.+[/\\]it'\\''s\.db'$",
            (string)hooks["PreToolUse"][0]["hooks"][0]["command"]
        );
        Assert.DoesNotContain(
            "hunter2",
            (await tool.RunAsync("setup --store postgresql://me:hunter2@localhost/runs", 2)).Error
        );
    }

    private static object Use(string id, string name, string result = null) =>
        new
        {
            tool_use_id = id,
            tool_name = name,
            tool_input = new { file_path = "same" },
            tool_response = result,
        };

    private static string Payload(string name, object members, string promptId = null)
    {
        var payload = JsonSerializer.SerializeToNode(members).AsObject();
        (payload["hook_event_name"], payload["session_id"], payload["prompt_id"], payload["cwd"]) = (
            name,
            "s",
            promptId,
            "/project"
        );
        return payload.ToJsonString();
    }

    private static async Task HookAsync(Tool tool, string name, object members) =>
        Assert.Equal(new(0, "", ""), await tool.RunAsync(["hook", name], 0, Payload(name, members)));
}
