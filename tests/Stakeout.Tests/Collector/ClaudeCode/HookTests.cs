using Stakeout.Collector.ClaudeCode;
using static Stakeout.Tests.Collector.ClaudeCode.HookPayloads;

namespace Stakeout.Tests.Collector.ClaudeCode;

/// <summary><c>stakeout hook</c> as Claude Code runs it: a process for each event.</summary>
public sealed class HookTests(ScenarioCache scenarios) : IClassFixture<ScenarioCache>
{
    private const string ProjectStore = "--store project/.stakeout/stakeout.db";

    [Fact]
    public async Task While_the_store_is_down_a_command_tells_of_the_waiting_events() =>
        Assert.Contains("The spool holds 2 events", (await OutageAsync()).ListWhileDown.Exits(2).Error);

    [Fact]
    public async Task Events_wait_redacted()
    {
        var waiting = (await OutageAsync()).WaitingEvents;

        Assert.Equal(2, waiting.Length);
        Assert.All(waiting, text => Assert.DoesNotContain("sk-abcdef", text));
    }

    [Fact]
    public async Task The_doctor_counts_the_events_that_could_not_be_stored() =>
        Assert.Equal(2, (int)(await OutageAsync()).DoctorWhileDown.Json["hook_errors"]["count"]);

    [Fact]
    public async Task Why_follows_a_path_back_to_events_that_waited() =>
        Assert.Matches("took .*file_path.* from #1 tool Read.*Write the notes", (await OutageAsync()).Why.Exits(0).Words);

    [Fact]
    public async Task An_audit_judges_paths_from_the_projects_folder()
    {
        var audit = (await OutageAsync()).Audit.Exits(1);

        Assert.Contains(".env is not allowed", audit.Words);
        Assert.DoesNotContain("notes.txt", audit.Words);
    }

    [Fact]
    public async Task Only_an_event_of_a_newer_version_keeps_waiting()
    {
        var outage = await OutageAsync();

        Assert.Equal([outage.NewerEventFile], outage.FilesLeft);
    }

    [Fact]
    public async Task Whatever_goes_wrong_a_hook_succeeds_silently() =>
        Assert.All((await MisuseAsync()).Hooks, AssertSilentSuccess);

    [Fact]
    public async Task A_hook_that_goes_wrong_makes_no_store() =>
        Assert.Contains("There is no store", (await MisuseAsync()).List.Exits(2).Error);

    [Fact]
    public async Task The_doctor_counts_the_hooks_that_went_wrong() =>
        Assert.Contains("4 since the file was last deleted", (await MisuseAsync()).Doctor.Words);

    [Fact]
    public async Task Setup_prints_a_command_for_each_event() =>
        Assert.Equal(HookEvent.Names, (await SetupAsync()).Json["hooks"].AsObject().Select(hook => hook.Key));

    [Fact]
    public async Task Setup_quotes_the_stores_path_for_a_shell()
    {
        var command = (string)(await SetupAsync()).Json["hooks"]["PreToolUse"][0]["hooks"][0]["command"];

        Assert.Matches(@"^stakeout hook PreToolUse --store '.+[/\\]it'\\''s\.db'$", command);
    }

    [Fact]
    public async Task Setup_prints_no_password()
    {
        using var tool = new Tool();

        var result = await tool.RunAsync("setup --store postgresql://me:hunter2@localhost/runs", exits: 2);

        Assert.DoesNotContain("hunter2", result.Error);
    }

    private static void AssertSilentSuccess(ToolResult result) => Assert.Equal(new(Code: 0, Out: "", Error: ""), result);

    private static async Task HookAsync(Tool tool, string name, object members) =>
        AssertSilentSuccess(await tool.RunAsync(["hook", name], input: Payload(name, members)));

    private static Task<ToolResult> TryAsync(Tool tool, string words, string input = "") =>
        tool.RunAsync(words.Split(' '), exits: null, input);

    private static string[] WaitingFiles(Tool tool) =>
        Directory.GetFiles(tool.Variables["STAKEOUT_SPOOL_DIR"], "*.json", SearchOption.AllDirectories);

    /// <summary>Two events come while the store cannot be made, and a third once it can.</summary>
    private Task<Outage> OutageAsync() =>
        scenarios.OnceAsync(async () =>
        {
            using var tool = new Tool();
            var project = Directory.CreateDirectory(Path.Join(tool.Folder, "project")).FullName;
            tool.Variables["CLAUDE_PROJECT_DIR"] = project;
            var blocker = Path.Join(tool.Folder, tool.Write("project/.stakeout", "a file where the store's folder should be"));
            var read = new
            {
                tool_use_id = "a",
                tool_name = "Read",
                tool_input = new { file_path = Path.Join(project, ".env") },
                tool_response = "KEY=sk-abcdefghijklmnopqrstuvwx, see src/notes.txt",
            };
            var notes = new
            {
                content = string.Join(' ', Enumerable.Range(0, 100_000)),
                file_path = Path.Join(project, "src", "notes.txt"),
            };

            await HookAsync(tool, "UserPromptSubmit", new { prompt = "Write the notes" });
            await HookAsync(tool, "PostToolUse", read);
            var listWhileDown = await TryAsync(tool, $"list {ProjectStore}");
            var waitingFiles = WaitingFiles(tool);
            var waitingEvents = Array.ConvertAll(waitingFiles, File.ReadAllText);
            var doctorWhileDown = await tool.RunAsync("doctor --json");

            File.Delete(blocker);
            var newerEventFile = Path.Join(Path.GetDirectoryName(waitingFiles[0]), "0-0.json");
            await File.WriteAllTextAsync(newerEventFile, """{"version":2}""");
            await HookAsync(
                tool,
                "PostToolUse",
                new
                {
                    tool_use_id = "b",
                    tool_name = "Write",
                    tool_input = notes,
                }
            );

            var policy = tool.Write("policy.json", """{"paths":{"allow":["src"]}}""");
            return new Outage(
                listWhileDown,
                waitingEvents,
                doctorWhileDown,
                newerEventFile,
                Why: await TryAsync(tool, $"why latest Write {ProjectStore}"),
                Audit: await TryAsync(tool, $"audit latest {ProjectStore} --policy {policy}"),
                FilesLeft: WaitingFiles(tool)
            );
        });

    private Task<Misuse> MisuseAsync() =>
        scenarios.OnceAsync(async () =>
        {
            using var tool = new Tool();
            var hooks = await Task.WhenAll(
                TryAsync(tool, "hook Stop", "not json"),
                TryAsync(tool, "--store x.db hook Stop", "{}"),
                TryAsync(tool, "hook Stop --nope x", Payload("Stop", new { })),
                TryAsync(tool, "hook Nope", """{"session_id":"s"}"""),
                TryAsync(tool, "hook Notification", Payload("Notification", new { }))
            );

            return new Misuse(hooks, List: await TryAsync(tool, "list"), Doctor: await tool.RunAsync("doctor"));
        });

    private Task<ToolResult> SetupAsync() =>
        scenarios.OnceAsync(async () =>
        {
            using var tool = new Tool();
            return await tool.RunAsync(["setup", "--store", "it's.db"]);
        });

    private sealed record Outage(
        ToolResult ListWhileDown,
        string[] WaitingEvents,
        ToolResult DoctorWhileDown,
        string NewerEventFile,
        ToolResult Why,
        ToolResult Audit,
        string[] FilesLeft
    );

    private sealed record Misuse(ToolResult[] Hooks, ToolResult List, ToolResult Doctor);
}
