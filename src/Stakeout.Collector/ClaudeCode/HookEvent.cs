using System.Text;
using Stakeout.Analysis.Files;
using Stakeout.Privacy.Encryption;

namespace Stakeout.Collector.ClaudeCode;

/// <summary>
/// What one hook of Claude Code reported, redacted. It waits in the spool as JSON, so its names are kept for good.
/// </summary>
/// <param name="Name">One of <see cref="Names"/>.</param>
/// <param name="Draft">Its time, session, content and outcome, as a step that is in no run yet.</param>
internal sealed record HookEvent(string Name, StepRecord Draft)
{
    public const int NewestVersion = 1;

    // The events, by Claude Code's names.
    public const string SessionStart = "SessionStart";
    public const string SessionEnd = "SessionEnd";
    public const string Prompt = "UserPromptSubmit";
    public const string Stop = "Stop";
    public const string StopFailure = "StopFailure";
    public const string Interrupt = "Interrupt";
    public const string ToolStart = "PreToolUse";
    public const string ToolEnd = "PostToolUse";
    public const string ToolFailure = "PostToolUseFailure";
    public const string Denial = "PermissionDenied";
    public const string AgentStart = "SubagentStart";
    public const string AgentEnd = "SubagentStop";

    // The keys of the draft's attributes. Most become the run's metadata.
    public const string PromptId = "prompt.id";
    public const string AgentId = "gen_ai.agent.id";
    public const string AgentType = "gen_ai.agent.name";
    public const string Model = "session.model";
    public const string Source = "session.source";
    public const string EndReason = "session.end_reason";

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
        using var document = JsonSplitter.Parse(WithoutByteOrderMark(payload), "A hook's input", 1);
        var hook = new HookPayload(document.RootElement);
        if (RecordedName(hook.EventName, name) is not { } eventName)
        {
            return null;
        }

        var draft = hook.ToDraft(eventName, time, projectFolder, options.ServiceName);
        var attributes = draft.Attributes.ToDictionary();
        if (options.Environment is { } environment)
        {
            attributes[Attr.Environment] = environment;
        }

        if (options.Release is { } release)
        {
            attributes[Attr.ServiceVersion] = release;
        }

        if (options.Privacy.LacksEncryptionKey)
        {
            HookErrors.Add($"An event was recorded without its content. {ContentKeys.SealingKeyMissing}");
        }

        var importer = new RecordImporter(options, areOwn: false);
        return new(eventName, (StepRecord)importer.Admit(draft with { Attributes = attributes }));
    }

    private static Memory<byte> WithoutByteOrderMark(byte[] payload)
    {
        var mark = Encoding.UTF8.Preamble;
        return payload.AsMemory(payload.AsSpan().StartsWith(mark) ? mark.Length : 0);
    }

    /// <summary>
    /// The payload's name wins. Claude Code may add events, but an unknown name that the user typed is a mistake.
    /// </summary>
    private static string? RecordedName(string? inPayload, string? typed)
    {
        if (inPayload is not null)
        {
            return FindName(inPayload);
        }

        // So that pre-tool-use and pre_tool_use will do.
        var letters = string.Concat((typed ?? "").Where(char.IsLetter));
        return FindName(letters)
            ?? throw new InputException($"'{typed}' is not an event. Use one of: {string.Join(", ", Names)}.");
    }

    private static string? FindName(string name) =>
        Names.FirstOrDefault(known => known.Equals(name, StringComparison.OrdinalIgnoreCase));
}
