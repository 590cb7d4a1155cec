using System.Text.Json;
using Stakeout.Collector.Senders;
using Stakeout.Json;
using Stakeout.Privacy;
using Stakeout.Providers;
using Stakeout.Providers.Dialects;

namespace Stakeout.Collector.Spans;

/// <summary>
/// Reads messages that a span holds as JSON: in the conventions' form, a provider's or LangChain's, and alone, in a list, or
/// inside a whole request or response.
/// </summary>
/// <remarks>A model's structured answer is JSON too, so nothing is taken for messages unless all of it has their shape.</remarks>
internal static class JsonMessages
{
    // LangChain's generations lie deepest: a member, a list of lists, and the message of each item.
    private const int MaxWrappers = 6;

    // Each call repeats its instructions and its history. These are as they were sent, and are redacted later like any other.
    private static readonly MessageCache Resent = new();

    private static readonly string[] WrapperMembers =
    [
        "messages",
        "choices",
        "generations",
        "candidates",
        "contents",
        "message",
        "output",
        "input",
        "content",
    ];

    /// <summary>Text that holds no messages is one message.</summary>
    public static List<RecordedMessage> ReadList(string? text, string defaultRole)
    {
        if (text is null)
        {
            return [];
        }

        using var document = SpanJson.TryParse(text);
        var messages = document is null ? null : Find(document.RootElement, defaultRole);
        return messages ?? [new(defaultRole, text)];
    }

    /// <summary>Null for JSON of any other shape.</summary>
    public static List<RecordedMessage>? Find(JsonElement json, string defaultRole)
    {
        List<RecordedMessage> messages = [];
        return TryAdd(messages, json, defaultRole, wrappers: 0) ? messages : null;
    }

    public static RecordedMessage ReadEvent(SpanEvent spanEvent, string defaultRole)
    {
        using var body = SpanJson.TryParse(spanEvent.Attributes.Text(SpanField.EventJson));
        if (body is null || !body.RootElement.IsObject())
        {
            return new(defaultRole, spanEvent.Attributes.Text(SpanField.EventText) ?? "");
        }

        // A choice wraps its message.
        var message = body.RootElement.Get("message"u8).Or(body.RootElement);
        return Read(message, defaultRole);
    }

    /// <summary>One message with a role and either parts or content.</summary>
    public static RecordedMessage Read(JsonElement message, string defaultRole)
    {
        var role = RoleNamed(message.Get("role"u8).AsName()) ?? defaultRole;
        var name = message.Get("name"u8).AsName();

        // Langfuse's handler for LangChain.js puts a tool's name where the role belongs.
        if (message.Get("additional_kwargs"u8).IsObject() && !IsKnown(role))
        {
            name = role;
            role = Roles.Tool;
        }

        var parts = message.Get("parts"u8).IsArray() ? JsonParts.List(message.Get("parts"u8)) : ReadContent(message, role);
        var holdsOnlyResults = parts.Count > 0 && parts.TrueForAll(part => part.Type == PartTypes.ToolCallResponse);
        return new(holdsOnlyResults ? Roles.Tool : role, parts) { Name = name };
    }

    /// <summary>A role in the conventions' words.</summary>
    public static string? RoleNamed(string? role) =>
        role switch
        {
            "human" => Roles.User,
            "ai" or "model" => Roles.Assistant,
            "function" => Roles.Tool,
            _ => role,
        };

    private static bool IsKnown(string? role) =>
        role is Roles.System or Roles.User or Roles.Assistant or Roles.Tool or "developer";

    private static bool TryAdd(List<RecordedMessage> messages, JsonElement json, string defaultRole, int wrappers)
    {
        if (wrappers > MaxWrappers)
        {
            return false;
        }

        if (TryRecallOrRead(json, defaultRole, isListed: wrappers > 0) is { } message)
        {
            messages.Add(message);
            return true;
        }

        if (json.IsArray())
        {
            return json.Items().All(item => TryAdd(messages, item, defaultRole, wrappers + 1));
        }

        var content = WrapperMembers
            .Select(name => json.Member(name))
            .FirstOrDefault(member => member.IsObject() || member.Items().Any());
        return content.HasValue() && TryAdd(messages, content, defaultRole, wrappers + 1);
    }

    private static RecordedMessage? TryRecallOrRead(JsonElement json, string defaultRole, bool isListed)
    {
        if (!json.IsObject())
        {
            return null;
        }

        var key = Resent.KeyOf(json.RawUtf8(), variant: HashCode.Combine(defaultRole, isListed));
        var message = Resent.Find(key);
        if (message is null && TryRead(json, defaultRole, isListed) is { } read)
        {
            Resent.Offer(key, read);
            return read;
        }

        return message;
    }

    private static RecordedMessage? TryRead(JsonElement json, string defaultRole, bool isListed)
    {
        if (LangChainMessages.TryRead(json) is { } ofLangChain)
        {
            return ofLangChain;
        }

        if (IsResponsesItem(json))
        {
            return OpenAIResponseItems.Read(json);
        }

        var content = json.Get("content"u8);
        var hasBody = content.HasValue() || json.Get("tool_calls"u8, "function_call"u8).HasValue();
        var role = RoleNamed(json.Get("role"u8).AsName());
        var hasRole = hasBody ? role is not null : IsKnown(role);
        var isOnlyContent = isListed && hasBody && json.GetPropertyCount() == 1 && !content.IsObject();
        return hasRole || isOnlyContent || json.Get("parts"u8).IsArray() ? Read(json, defaultRole) : null;
    }

    // The items of OpenAI's Responses API that are not messages have no role.
    private static bool IsResponsesItem(JsonElement json)
    {
        if (json.Get("role"u8).HasValue() || json.Get("type"u8).AsName() is not { } type)
        {
            return false;
        }

        var isCallOrResult =
            type.EndsWith("_call", StringComparison.Ordinal) || type.EndsWith("_call_output", StringComparison.Ordinal);
        return type == "reasoning" || (isCallOrResult && json.Get("call_id"u8, "id"u8).HasValue());
    }

    private static List<MessagePart> ReadContent(JsonElement message, string role)
    {
        var content = message.Get("content"u8);
        if (role == Roles.Tool)
        {
            return JsonParts.OfToolMessage(message.Get("tool_call_id"u8, "id"u8), content);
        }

        var parts = JsonParts.List(content);
        if (OpenAIMessages.Reasoning(message) is { } reasoning)
        {
            parts.Insert(0, Parts.Reasoning(reasoning));
        }

        parts.AddRange(message.Get("images"u8).Items().Select(JsonParts.Image));

        // LangChain repeats among the tool calls those that Anthropic puts in the content.
        if (!parts.Exists(part => part.Type == PartTypes.ToolCall))
        {
            var calls = message.Get("tool_calls"u8).Items().Append(message.Get("function_call"u8));
            parts.AddRange(calls.Where(call => call.IsObject()).Select(JsonParts.ToolCall));
        }

        return parts;
    }
}
