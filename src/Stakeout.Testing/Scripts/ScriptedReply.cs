using System.Text.Json;
using Stakeout.Playback.Replies;

namespace Stakeout.Testing;

/// <summary>What a model says: a text, calls of tools, or both. A string converts to one.</summary>
public sealed record ScriptedReply
{
    internal ScriptedReply(string? text, IReadOnlyList<MessagePart> calls)
    {
        Text = text;
        Calls = calls;
    }

    /// <summary>The counts to report. By default 0, since a script uses no tokens.</summary>
    public TokenUsage? Usage { get; init; }

    /// <summary>Whether to report that the output limit cut the reply short.</summary>
    public bool IsTruncated { get; init; }

    internal string? Text { get; init; }

    internal IReadOnlyList<MessagePart> Calls { get; init; }

    /// <inheritdoc cref="FromText"/>
    public static implicit operator ScriptedReply(string text) => FromText(text);

    /// <summary>A reply in words.</summary>
    public static ScriptedReply FromText(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        return new ScriptedReply(text, calls: []);
    }

    /// <summary>
    /// A call of a tool, with arguments that are serialised as JSON. The name may leave out a prefix that the framework adds.
    /// </summary>
    public static ScriptedReply FromToolCall(string name, object? arguments) =>
        new ScriptedReply(text: null, calls: []).AndToolCall(name, arguments);

    /// <summary>Adds a further call, to be made in parallel.</summary>
    public ScriptedReply AndToolCall(string name, object? arguments)
    {
        ArgumentException.ThrowIfNullOrEmpty(name);
        var json = arguments is null ? "{}" : JsonSerializer.Serialize(arguments);
        return this with { Calls = [.. Calls, MessagePart.FromToolCall(null, name, json)] };
    }

    internal ModelReply ToModelReply() => new(Text, Calls) { Usage = Usage, IsTruncated = IsTruncated };
}
