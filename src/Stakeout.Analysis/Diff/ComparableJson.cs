using System.IO.Hashing;
using System.Runtime.InteropServices;
using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Analysis.Diff;

/// <summary>Writes the inputs and outputs of one run's records as they are compared: in normal form, and without ids.</summary>
/// <remarks>
/// A long prompt is resent many times, so each message is written only once. Where content is <c>digested</c>, a hash stands
/// for each message and for the tool definitions, and the result is fit only to be hashed.
/// </remarks>
internal sealed class ComparableJson(IReadOnlySet<string> ignored)
{
    private readonly Dictionary<object, Written> _written = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<string, MessagePart> _toolCallsById = [];

    public static string HashOf(string? text) => Convert.ToHexString(XxHash128.Hash(MemoryMarshal.AsBytes(text.AsSpan())));

    public string? Inputs(MonitorRecord record, bool digested)
    {
        if (record is not StepRecord { ModelCall: { } call })
        {
            return Normal(record.InputsJson);
        }

        // A call from the wire has its parameters among its request's other members.
        var request = record.InputsJson ?? Parameters(call);
        return Members(
            ("messages", Messages(call.InputMessages, digested)),
            ("tools", Tools(call.ToolDefinitionsJson, digested)),
            ("request", Normal(request))
        );
    }

    public string? Outputs(MonitorRecord record, bool digested)
    {
        if (record is not StepRecord { ModelCall: { } call })
        {
            return Normal(record.OutputsJson);
        }

        return Members(
            ("messages", Messages(call.OutputMessages, digested)),
            ("finish_reasons", JsonText.Array(call.FinishReasons)),
            ("model", QuoteIfKnown(call.Model))
        );
    }

    private static string? Parameters(ModelCall call) =>
        call.Parameters is null ? null : JsonSerializer.Serialize(call.Parameters, RecordJson.Default.ModelParameters);

    private static string? QuoteIfKnown(string? text) => text is null ? null : JsonText.Quote(text);

    /// <summary>An object of the members that have a value.</summary>
    private static string Members(params (string Name, string? Json)[] members)
    {
        var known = members.Where(member => member.Json is not null);
        return "{" + string.Join(',', known.Select(member => $"\"{member.Name}\":{member.Json}")) + "}";
    }

    private static string Items(IEnumerable<string> items) => $"[{string.Join(',', items)}]";

    private static bool IsToolPart(MessagePart part) => part.Type is PartTypes.ToolCall or PartTypes.ToolCallResponse;

    // A tool's result reaches the model as JSON inside a string, where paths and ignored names must still apply.
    private static string? Unwrapped(string? json) =>
        json is ['"', '{' or '[', ..] ? JsonText.ValueOrQuoted(JsonText.Unquote(json)) : json;

    private string? Normal(string? json) => NormalJson.Of(json, ignored);

    private string? Tools(string? json, bool digested)
    {
        if (json is null)
        {
            return null;
        }

        if (!_written.TryGetValue(json, out var written))
        {
            written = Remember(json, Normal(json)!);
        }

        return written.Form(digested);
    }

    private string Messages(IReadOnlyList<RecordedMessage> messages, bool digested)
    {
        NoteToolCalls(messages);

        // The results of parallel tool calls follow one another in any order, so each stretch of them is sorted.
        var all = messages.Select(WriteOnce).ToList();
        var stretchStart = 0;
        for (var position = 0; position <= messages.Count; position++)
        {
            var isToolResult = position < messages.Count && messages[position].Role == Roles.Tool;
            if (!isToolResult)
            {
                all.Sort(stretchStart, position - stretchStart, Written.ByHash);
                stretchStart = position + 1;
            }
        }

        return Items(all.Select(written => written.Form(digested)));
    }

    private void NoteToolCalls(IReadOnlyList<RecordedMessage> messages)
    {
        var parts = messages.Where(message => !message.IsPlainText).SelectMany(message => message.Parts);
        foreach (var part in parts)
        {
            if (part is { Type: PartTypes.ToolCall, Id: { } id })
            {
                _toolCallsById[id] = part;
            }
        }
    }

    private Written WriteOnce(RecordedMessage message) =>
        _written.TryGetValue(message, out var written) ? written : Remember(message, Write(message));

    private Written Remember(object source, string json)
    {
        var written = new Written(json, HashOf(json));
        _written[source] = written;
        return written;
    }

    private string Write(RecordedMessage message)
    {
        var orderedParts = message.Parts.Where(part => !IsToolPart(part)).Select(Write);
        var toolParts = message.Parts.Where(IsToolPart).Select(Write).Order(StringComparer.Ordinal);
        return Members(("role", JsonText.Quote(message.Role)), ("parts", Items(orderedParts.Concat(toolParts))));
    }

    private string Write(MessagePart part)
    {
        var valueName = part.Type == PartTypes.ToolCall ? "arguments" : "value";
        return Members(
            ("type", JsonText.Quote(part.Type)),
            ("name", QuoteIfKnown(part.Name)),
            ("answers", AnsweredCall(part)),
            ("content", QuoteIfKnown(part.Text)),
            (valueName, Normal(Unwrapped(part.Json)))
        );
    }

    // A result names its call by an id, which differs from run to run; the call's name and arguments do not.
    private string? AnsweredCall(MessagePart part)
    {
        if (part.Type != PartTypes.ToolCallResponse || !_toolCallsById.TryGetValue(part.Id ?? "", out var call))
        {
            return null;
        }

        return Members(("name", JsonText.Quote(call.Name ?? "")), ("arguments", Normal(call.Json)));
    }

    private readonly record struct Written(string Json, string Hash)
    {
        public static readonly Comparer<Written> ByHash = Comparer<Written>.Create(
            (a, b) => string.CompareOrdinal(a.Hash, b.Hash)
        );

        public string Form(bool digested) => digested ? Hash : Json;
    }
}
