using System.Text.Json;
using Stakeout.Json;

namespace Stakeout;

/// <summary>Messages in the JSON schemas of the OpenTelemetry GenAI conventions, which spans and stores both use.</summary>
internal static class GenAiJson
{
    public static string InputMessages(IEnumerable<RecordedMessage> messages) => JsonText.Write(messages, WriteInputMessages);

    public static string OutputMessages(ModelCall call, RecordStatus status) =>
        JsonText.Write((call, status), WriteOutputMessages);

    /// <summary>The flat form of <c>events.llm_input</c>.</summary>
    public static string RolesAndTexts(IEnumerable<RecordedMessage> messages)
    {
        var objects = messages.Select(message => JsonText.Object(("role", message.Role), ("content", message.Text)));
        return $"[{string.Join(',', objects)}]";
    }

    public static string Parts(IReadOnlyList<MessagePart> parts) => JsonText.Write(parts, WriteParts);

    public static string ToolCalls(IEnumerable<MessagePart> calls) => JsonText.Write(calls, WriteToolCalls);

    /// <summary>Reads what <see cref="Parts"/> wrote. Broken JSON has no parts.</summary>
    public static List<MessagePart> ReadParts(string json)
    {
        using var document = JsonText.TryParse(json);
        return document is null ? [] : [.. document.RootElement.Items().Select(ReadPart)];
    }

    public static MessagePart ReadPart(JsonElement part)
    {
        var type = part.Get("type"u8).AsString() ?? "unknown";
        return new MessagePart
        {
            Type = type,
            Text = part.Get("content"u8).AsString(),
            Id = part.Get("id"u8).AsString(),
            Name = part.Get("name"u8).AsString(),
            Json = ReadValue(part, type),
        };
    }

    /// <summary>Whether a provider's finish reason says that the reply ran out of tokens.</summary>
    public static bool IsLengthLimit(string finishReason) =>
        finishReason.ToLowerInvariant() is "length" or "max_tokens" or "max_output_tokens";

    private static void WriteInputMessages(Utf8JsonWriter json, IEnumerable<RecordedMessage> messages)
    {
        json.WriteStartArray();
        foreach (var message in messages)
        {
            WriteMessage(json, message, finishReason: null);
        }

        json.WriteEndArray();
    }

    private static void WriteOutputMessages(Utf8JsonWriter json, (ModelCall Call, RecordStatus Status) reply)
    {
        json.WriteStartArray();
        foreach (var (choice, message) in reply.Call.OutputMessages.Index())
        {
            var reported = reply.Call.FinishReasons.ElementAtOrDefault(choice);
            var finishReason = reported is null ? UnreportedFinishReason(reply.Status) : FinishReason(reported, message);
            WriteMessage(json, message, finishReason);
        }

        json.WriteEndArray();
    }

    private static void WriteMessage(Utf8JsonWriter json, RecordedMessage message, string? finishReason)
    {
        json.WriteStartObject();
        json.WriteString("role", message.Role);
        json.WriteIfKnown("name", message.Name);
        json.WritePropertyName("parts");
        WriteParts(json, message.Parts);
        json.WriteIfKnown("finish_reason", finishReason);
        json.WriteEndObject();
    }

    private static void WriteToolCalls(Utf8JsonWriter json, IEnumerable<MessagePart> calls)
    {
        json.WriteStartArray();
        foreach (var call in calls)
        {
            json.WriteStartObject();
            json.WriteString("id", call.Id);
            json.WriteString("name", call.Name);
            json.WriteRaw("arguments", call.Json);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    private static void WriteParts(Utf8JsonWriter json, IReadOnlyList<MessagePart> parts)
    {
        json.WriteStartArray();
        foreach (var part in parts)
        {
            json.WriteStartObject();
            json.WriteString("type", part.Type);
            json.WriteIfKnown("content", part.Text);
            json.WriteIfKnown("id", part.Id);
            json.WriteIfKnown("name", part.Name);
            WriteValue(json, part);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    private static void WriteValue(Utf8JsonWriter json, MessagePart part)
    {
        if (IsFlat(part.Type) && part.Json is ['{', ..])
        {
            using var document = JsonDocument.Parse(part.Json, new() { MaxDepth = JsonText.MaxDepth });
            foreach (var member in document.RootElement.Members())
            {
                member.WriteTo(json);
            }

            return;
        }

        // The schema wants a tool's response even when it is null.
        if (part.Json is not null || part.Type == PartTypes.ToolCallResponse)
        {
            json.WriteRaw(ValueMember(part.Type), part.Json);
        }
    }

    private static string? ReadValue(JsonElement part, string type)
    {
        if (part.IsObject() && part.TryGetProperty(ValueMember(type), out var value))
        {
            return value.AsJson();
        }

        return IsFlat(type) ? JsonText.Write(part, WriteFlatMembers) : null;
    }

    private static void WriteFlatMembers(Utf8JsonWriter json, JsonElement part)
    {
        json.WriteStartObject();
        foreach (var member in part.Members())
        {
            if (member.Key() is not ("type" or "content" or "id" or "name"))
            {
                member.WriteTo(json);
            }
        }

        json.WriteEndObject();
    }

    // The conventions put an attachment's description beside its type, not under a member of its own.
    private static bool IsFlat(string type) => type is PartTypes.Uri or PartTypes.File or PartTypes.BlobPlaceholder;

    private static string ValueMember(string type) =>
        type switch
        {
            PartTypes.ToolCall => "arguments",
            PartTypes.ToolCallResponse => "response",
            PartTypes.ServerToolCall or PartTypes.ServerToolCallResponse => type,
            _ => "data",
        };

    /// <summary>A provider's finish reason in the conventions' words.</summary>
    private static string FinishReason(string reported, RecordedMessage message)
    {
        var reason = reported.ToLowerInvariant();
        switch (reason)
        {
            case "tool_calls" or "tool_use" or "function_call" or "tool_call":
                return "tool_call";
            case "stop" or "end_turn" or "stop_sequence" or "complete" or "completed":
                // Some providers report a plain stop after asking for a tool.
                var asksForTool = message.Parts.Any(part => part.Type == PartTypes.ToolCall);
                return asksForTool ? "tool_call" : "stop";
            case "content_filter" or "content_filtered" or "safety" or "refusal":
            case "guardrail_intervened" or "prohibited_content":
                return "content_filter";
            default:
                return IsLengthLimit(reason) ? "length" : reason;
        }
    }

    private static string UnreportedFinishReason(RecordStatus status) =>
        status switch
        {
            RecordStatus.Failed => "error",
            RecordStatus.Cancelled => "cancelled",
            _ => "unknown",
        };
}
