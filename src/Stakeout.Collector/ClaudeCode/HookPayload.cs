using System.Text.Json;
using Stakeout.Analysis.Checks;
using Stakeout.Analysis.Files;
using Stakeout.Json;

namespace Stakeout.Collector.ClaudeCode;

/// <summary>The JSON that Claude Code passes to a hook.</summary>
internal readonly struct HookPayload(JsonElement json)
{
    private const string RunName = "claude-code";
    private const string NoIdYet = "draft";
    private const double MaxDurationMs = 1e12;
    private const int MaxShortMemberBytes = 1000;

    public string? EventName => Text("hook_event_name");

    /// <summary>The event as a step that is in no run yet. It is not redacted.</summary>
    public StepRecord ToDraft(string eventName, DateTimeOffset time, string projectFolder, string? service)
    {
        var sessionId = Text("session_id")
            ?? throw new InputException($"A {eventName} event has no session_id, and was not recorded.");
        var draft = new StepRecord
        {
            RunId = NoIdYet,
            StepId = NoIdYet,
            TraceId = Ids.NewTraceId(),
            SpanId = Ids.NewSpanId(),
            Revision = 1,
            RunName = RunName,
            Service = service,
            ThreadId = sessionId,
            StartedAt = time,
            LatencyMs = DurationMs(),
            Kind = StepKind.Node,
            Name = Text("agent_type") ?? "unknown",
            ToolCallId = Text("tool_use_id"),
            Attributes = Attributes(eventName, projectFolder),
            InputsJson = json.Get("prompt"u8).AsJson(),
            OutputsJson = json.Get("tool_response"u8, "last_assistant_message"u8).AsJson(),
            Status = Status(eventName),
            Error = Error(eventName),
            ErrorType = ErrorType(eventName),
        };

        if (eventName is HookEvent.ToolStart or HookEvent.ToolEnd or HookEvent.ToolFailure or HookEvent.Denial)
        {
            return draft with
            {
                Kind = StepKind.Tool,
                Name = Text("tool_name") ?? "unknown",
                InputsJson = ShortMembersFirst(json.Get("tool_input"u8)),
            };
        }

        return draft;
    }

    // The limit on length then cuts a file's content, and not its path.
    private static string? ShortMembersFirst(JsonElement input)
    {
        if (!input.IsObject())
        {
            return input.AsJson();
        }

        var members = input
            .Members()
            .OrderBy(member => member.Value.RawUtf8().Length > MaxShortMemberBytes)
            .Select(member => $"{JsonText.Quote(member.Key())}:{member.Value.AsJson() ?? "null"}");
        return $"{{{string.Join(',', members)}}}";
    }

    private string? Text(string member) => json.Member(member).AsName();

    private double? DurationMs()
    {
        var duration = json.Get("duration_ms"u8).AsDouble();
        return duration is >= 0 and < MaxDurationMs ? duration : null;
    }

    private Dictionary<string, string> Attributes(string eventName, string projectFolder)
    {
        Dictionary<string, string> attributes = [];
        Add(HookEvent.PromptId, Text("prompt_id"));
        Add(HookEvent.AgentId, Text("agent_id"));
        Add(HookEvent.AgentType, Text("agent_type"));
        Add(HookEvent.Model, Text("model"));
        Add(PathRules.FolderKey, projectFolder);

        // Other events use these two members for other things.
        if (eventName == HookEvent.SessionStart)
        {
            Add(HookEvent.Source, Text("source"));
        }

        if (eventName == HookEvent.SessionEnd)
        {
            Add(HookEvent.EndReason, Text("reason"));
        }

        return attributes;

        void Add(string key, string? value)
        {
            if (value is not null)
            {
                attributes.Add(key, value);
            }
        }
    }

    private RecordStatus Status(string eventName)
    {
        if (eventName == HookEvent.Interrupt || json.Get("is_interrupt"u8).IsTrue())
        {
            return RecordStatus.Cancelled;
        }

        if (eventName is HookEvent.ToolFailure or HookEvent.Denial or HookEvent.StopFailure)
        {
            return RecordStatus.Failed;
        }

        return RecordStatus.Completed;
    }

    private string? Error(string eventName) =>
        eventName switch
        {
            HookEvent.ToolFailure => Text("error"),
            HookEvent.Denial => Text("reason"),
            HookEvent.StopFailure => Text("error_details") ?? Text("error"),
            HookEvent.Interrupt => "It was interrupted.",
            _ => null,
        };

    private string? ErrorType(string eventName) =>
        eventName switch
        {
            HookEvent.Denial => "permission_denied",
            HookEvent.StopFailure => Text("error"),
            _ => null,
        };
}
