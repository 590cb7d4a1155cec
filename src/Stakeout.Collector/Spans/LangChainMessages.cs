using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Collector.Spans;

/// <summary>LangChain's messages, in the three ways in which it serialises them.</summary>
/// <remarks>The fields stand under <c>kwargs</c> beside the class, under <c>data</c> beside the type, or beside the type.</remarks>
internal static class LangChainMessages
{
    /// <summary>Null for anything else.</summary>
    public static RecordedMessage? TryRead(JsonElement json)
    {
        var fields = FieldsOf(json);
        if (!fields.Get("content"u8).HasValue() || RoleOf(json) is not { } role)
        {
            return null;
        }

        return JsonMessages.Read(fields, role);
    }

    /// <summary>The object with the message's content, id and usage.</summary>
    public static JsonElement FieldsOf(JsonElement message)
    {
        var nested = message.Get("kwargs"u8, "data"u8);
        return nested.IsObject() ? nested : message;
    }

    private static string? RoleOf(JsonElement message)
    {
        var type = message.Get("type"u8).AsName();
        if (type == "constructor")
        {
            type = message.Get("id"u8).Items().LastOrDefault().AsName();
        }

        return type switch
        {
            "system" or "SystemMessage" or "SystemMessageChunk" => Roles.System,
            "human" or "HumanMessage" or "HumanMessageChunk" or "ChatMessage" => Roles.User,
            "ai" or "AIMessage" or "AIMessageChunk" => Roles.Assistant,
            "tool" or "ToolMessage" or "ToolMessageChunk" or "FunctionMessage" => Roles.Tool,
            _ => null,
        };
    }
}
