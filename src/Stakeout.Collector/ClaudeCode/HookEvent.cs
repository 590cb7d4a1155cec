using System.Text.Json;
using Stakeout.Analysis.Checks;
using Stakeout.Analysis.Files;
using Stakeout.Json;

namespace Stakeout.Collector.ClaudeCode;

/// <summary>What one hook of Claude Code reported, redacted. It waits in the spool as JSON, so its names are kept for good.</summary>
/// <param name="Name">One of <see cref="Names"/>.</param>
/// <param name="Draft">Its time, session, content and outcome, as a step that is in no run yet.</param>
internal sealed record HookEvent(string Name, StepRecord Draft)
{
    public const int NewestVersion = 1;
    public const string SessionStart = "SessionStart",
        SessionEnd = "SessionEnd",
        Prompt = "UserPromptSubmit",
        Stop = "Stop",
        StopFailure = "StopFailure",
        Interrupt = "Interrupt";
    public const string ToolStart = "PreToolUse",
        ToolEnd = "PostToolUse",
        ToolFailure = "PostToolUseFailure",
        Denial = "PermissionDenied",
        AgentStart = "SubagentStart",
        AgentEnd = "SubagentStop";

    // The keys of the draft's attributes. Most become the run's metadata.
    public const string PromptId = "prompt.id",
        AgentId = "gen_ai.agent.id",
        AgentType = "gen_ai.agent.name",
        Model = "session.model",
        Source = "session.source",
        EndReason = "session.end_reason";

    public static readonly string[] Names =
    [
        SessionStart,
        Prompt,
        ToolStart,
        ToolEnd,
        ToolFailure,
        Denial,
        AgentStart,
        AgentEnd,
        Stop,
        StopFailure,
        Interrupt,
        SessionEnd,
    ];

    public int Version { get; init; } = NewestVersion;

    /// <summary>Null for an event of Claude Code's that is not recorded.</summary>
    /// <exception cref="InputException">It is not a hook's payload.</exception>
    public static HookEvent? Read(
        string? name,
        byte[] payload,
        DateTimeOffset time,
        string projectFolder,
        StakeoutOptions options
    )
    {
        using var document = JsonSplitter.Parse(
            payload.AsMemory(payload.AsSpan().StartsWith(System.Text.Encoding.UTF8.Preamble) ? 3 : 0),
            "A hook's input",
            1
        );
        var json = document.RootElement;
        var named = Text("hook_event_name");
        var known = Names.FirstOrDefault(candidate =>
            candidate.Equals(named ?? string.Concat((name ?? "").Where(char.IsLetter)), StringComparison.OrdinalIgnoreCase)
        );
        if (known is null)
        {
            return named is not null
                ? null
                : throw new InputException($"'{name}' is not an event. Use one of: {string.Join(", ", Names)}.");
        }

        var isTool = known is ToolStart or ToolEnd or ToolFailure or Denial;
        (string Key, string? Value)[] attributes =
        [
            (PromptId, Text("prompt_id")),
            (AgentId, Text("agent_id")),
            (AgentType, Text("agent_type")),
            (Model, Text("model")),
            (PathRules.FolderKey, projectFolder),
            (Source, known == SessionStart ? Text("source") : null),
            (EndReason, known == SessionEnd ? Text("reason") : null),
        ];
        var draft = new StepRecord
        {
            RunId = "draft",
            StepId = "draft",
            TraceId = Ids.NewTraceId(),
            SpanId = Ids.NewSpanId(),
            Revision = 1,
            RunName = "claude-code",
            Service = options.ServiceName,
            ThreadId = Text("session_id")
                ?? throw new InputException($"A {known} event has no session_id, and was not recorded."),
            StartedAt = time,
            LatencyMs = json.Get("duration_ms"u8).AsDouble() is >= 0 and < 1e12 and var duration ? duration : null,
            Kind = isTool ? StepKind.Tool : StepKind.Node,
            Name = (isTool ? Text("tool_name") : Text("agent_type")) ?? "unknown",
            ToolCallId = Text("tool_use_id"),
            Attributes = attributes.Where(pair => pair.Value is not null).ToDictionary(pair => pair.Key, pair => pair.Value!),
            InputsJson = isTool ? ShortMembersFirst(json.Get("tool_input"u8)) : json.Get("prompt"u8).AsJson(),
            OutputsJson = json.Get("tool_response"u8, "last_assistant_message"u8).AsJson(),
            Status =
                known == Interrupt || json.Get("is_interrupt"u8).IsTrue() ? RecordStatus.Cancelled
                : known is ToolFailure or Denial or StopFailure ? RecordStatus.Failed
                : RecordStatus.Completed,
            Error = known switch
            {
                ToolFailure => Text("error"),
                Denial => Text("reason"),
                StopFailure => Text("error_details") ?? Text("error"),
                Interrupt => "It was interrupted.",
                _ => null,
            },
            ErrorType = known switch
            {
                Denial => "permission_denied",
                StopFailure => Text("error"),
                _ => null,
            },
        };
        return new(known, (StepRecord)new RecordImporter(options, keepsLengths: false).Admit(draft));

        string? Text(string member) => json.Member(member).AsName();
    }

    // The limit on length then cuts a file's content, and not its path.
    private static string? ShortMembersFirst(JsonElement input) =>
        !input.IsObject()
            ? input.AsJson()
            : $"{{{string.Join(',', input.Members().OrderBy(member => member.Value.RawUtf8().Length > 1000).Select(member => $"{JsonText.Quote(member.Key())}:{member.Value.AsJson() ?? "null"}"))}}}";
}
