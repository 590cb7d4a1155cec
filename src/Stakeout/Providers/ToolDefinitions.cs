using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Providers;

/// <summary>Brings every dialect's tool list into the GenAI conventions' form.</summary>
internal static class ToolDefinitions
{
    public static string Normalize(JsonElement tools) => JsonText.Write(tools, static (json, tools) =>
        {
            json.WriteStartArray();
            foreach (var tool in tools.IsArray() ? [.. tools.Items()] : new[] { tools })
            {
                var declarations = tool.Get("functionDeclarations"u8, "function_declarations"u8);
                foreach (var definition in declarations.IsArray() ? [.. declarations.Items()] : new[] { tool })
                {
                    Write(json, definition);
                }
            }

            json.WriteEndArray();
        });

    private static void Write(Utf8JsonWriter json, JsonElement tool)
    {
        var definition = tool.Get("function"u8, "toolSpec"u8).Or(tool.Get("custom"u8)).Or(tool);
        var name = definition.Get("name"u8).AsName();
        var schema = definition
            .Get("parameters"u8, "input_schema"u8)
            .Or(definition.Get("parametersJsonSchema"u8, "parameters_json_schema"u8))
            .Or(definition.Get("inputSchema"u8).Get("json"u8));

        // Gemini and Bedrock name a built-in tool by its only member.
        var type = schema.HasValue()
            ? "function"
            : tool.Get("type"u8).AsName()
                ?? (name is null ? tool.Members().Select(m => m.Key()).FirstOrDefault("unknown") : "function");
        json.WriteStartObject();
        json.WriteString("type", type);
        json.WriteString("name", name ?? type);
        json.WriteIfKnown("description", definition.Get("description"u8).AsName());
        if (schema.HasValue())
        {
            json.WriteRaw("parameters", schema.AsJson());
        }

        json.WriteEndObject();
    }
}
