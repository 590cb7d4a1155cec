using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Collector.Import.StakeoutAgent;

/// <summary>Reads the inputs, outputs and messages that stakeout-agent stores.</summary>
internal static class Payloads
{
    private const string MessagesMember = "messages";

    private static readonly string[] ContentMembers = ["inputs", "outputs", "input", "output", "description", "query"];

    /// <summary>The package writes a value as JSON in a string, which may be cut short. Early versions wrote it as it was.</summary>
    public static string? Json(JsonElement value) =>
        value.AsString() is { } text ? JsonText.ValueOrQuoted(text) : value.AsJson();

    public static string? OfEvent(JsonElement payload, JsonElement messages)
    {
        var content = ContentMembers.Select(name => payload.Member(name)).FirstOrDefault(value => value.HasValue());
        if (!content.HasValue() && payload.Members().Any())
        {
            // Such as a retrieval's count of documents.
            content = payload;
        }

        var json = Json(content);
        return messages.Items().Any() ? WithMessages(json, messages) : json;
    }

    public static List<RecordedMessage> Messages(JsonElement messages) => [.. messages.Items().Select(Message)];

    private static RecordedMessage Message(JsonElement message)
    {
        var role = message.Get("role"u8).AsName() switch
        {
            null or "human" or "HumanMessageChunk" => Roles.User,
            "ai" or "AIMessageChunk" => Roles.Assistant,
            var other => other,
        };
        var content = message.IsObject() ? message.Get("content"u8) : message;
        return new RecordedMessage(role, content.AsString() ?? content.AsJson() ?? "");
    }

    /// <summary>A graph's state has its messages as Python prints them, if they were not cut off. The column has them all.</summary>
    private static string WithMessages(string? stateJson, JsonElement messages)
    {
        using var parsed = JsonText.TryParse(stateJson ?? "{}");
        var state = parsed?.RootElement ?? default;
        return JsonText.Write((state, messages), WriteState);
    }

    private static void WriteState(Utf8JsonWriter json, (JsonElement State, JsonElement Messages) parts)
    {
        json.WriteStartObject();
        if (!parts.State.IsObject())
        {
            json.WriteRaw("state", parts.State.AsJson());
        }

        foreach (var member in parts.State.Members().Where(member => member.Key() != MessagesMember))
        {
            json.WriteRaw(member.Key(), member.Value.AsJson() ?? "null");
        }

        json.WriteRaw(MessagesMember, parts.Messages.AsJson());
        json.WriteEndObject();
    }
}
