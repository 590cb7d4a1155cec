using System.Text.Json;
using Stakeout.Json;

namespace Stakeout;

/// <summary>Messages in the JSON schemas of the OpenTelemetry GenAI conventions, which spans and stores both use.</summary>
internal static class GenAiJson
{
    public static string InputMessages(IEnumerable<RecordedMessage> messages) => Messages(messages, finishReason: null);

    public static string OutputMessages(ModelCall call, RecordStatus status) =>
        Messages(call.OutputMessages, choice =>
            FinishReason(call.FinishReasons.ElementAtOrDefault(choice), call.OutputMessages[choice], status)
        );

    /// <summary>The flat form of <c>events.llm_input</c>.</summary>
    public static string RolesAndTexts(IEnumerable<RecordedMessage> messages) =>
        $"[{string.Join(',', messages.Select(m => JsonText.Object(("role", m.Role), ("content", m.Text))))}]";

    public static string Parts(IReadOnlyList<MessagePart> parts) => JsonText.Write(parts, WriteParts);

    public static string ToolCalls(IEnumerable<MessagePart> calls) => JsonText.Write(calls, static (json, calls) =>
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
        });

    public static List<MessagePart> ReadParts(string json)
    {
        using var document = JsonText.TryParse(json);
        return document is null ? [] : [.. document.RootElement.Items().Select(ReadPart)];
    }

    public static bool IsLengthLimit(string finishReason) =>
        finishReason.ToLowerInvariant() is "length" or "max_tokens" or "max_output_tokens";

    private static string Messages(IEnumerable<RecordedMessage> messages, Func<int, string>? finishReason) =>
        JsonText.Write(messages, (json, messages) =>
        {
            json.WriteStartArray();
            foreach (var (index, message) in messages.Index())
            {
                json.WriteStartObject();
                json.WriteString("role", message.Role);
                json.WriteIfKnown("name", message.Name);
                json.WritePropertyName("parts");
                WriteParts(json, message.Parts);
                json.WriteIfKnown("finish_reason", finishReason?.Invoke(index));
                json.WriteEndObject();
            }

            json.WriteEndArray();
        });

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
            if (IsFlat(part.Type) && part.Json is ['{', ..])
            {
                using var document = JsonDocument.Parse(part.Json, new() { MaxDepth = JsonText.MaxDepth });
                foreach (var member in document.RootElement.Members())
                {
                    member.WriteTo(json);
                }
            }
            else if (part.Json is not null || part.Type == PartTypes.ToolCallResponse)
            {
                json.WriteRaw(ValueMember(part.Type), part.Json);
            }

            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    public static MessagePart ReadPart(JsonElement part)
    {
        var type = part.Get("type"u8).AsString() ?? "unknown";
        return new()
        {
            Type = type,
            Text = part.Get("content"u8).AsString(),
            Id = part.Get("id"u8).AsString(),
            Name = part.Get("name"u8).AsString(),
            Json =
                part.IsObject() && part.TryGetProperty(ValueMember(type), out var value) ? value.AsJson()
                : IsFlat(type) ? FlatMembers(part)
                : null,
        };
    }

    private static string FlatMembers(JsonElement part) => JsonText.Write(part, static (json, part) =>
        {
            json.WriteStartObject();
            foreach (var member in part.Members().Where(m => m.Key() is not ("type" or "content" or "id" or "name")))
            {
                member.WriteTo(json);
            }

            json.WriteEndObject();
        });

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

    private static string FinishReason(string? reported, RecordedMessage message, RecordStatus status) =>
        reported?.ToLowerInvariant() switch
        {
            "tool_calls" or "tool_use" or "function_call" or "tool_call" => "tool_call",
            "stop" or "end_turn" or "stop_sequence" or "complete" or "completed" => message.Parts.Any(p =>
                p.Type == PartTypes.ToolCall
            )
                ? "tool_call"
                : "stop",
            { } limit when IsLengthLimit(limit) => "length",
            "content_filter" or "content_filtered" or "safety" or "refusal" or "guardrail_intervened" or "prohibited_content" =>
                "content_filter",
            null => status switch
            {
                RecordStatus.Failed => "error",
                RecordStatus.Cancelled => "cancelled",
                _ => "unknown",
            },
            var other => other,
        };
}
