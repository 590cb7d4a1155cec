using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Providers;

/// <summary>Brings every dialect's tool list into the GenAI conventions' form.</summary>
internal static class ToolDefinitions
{
    private const string FunctionType = "function";

    /// <summary>An array of definitions, from an array of tools or from a single one.</summary>
    public static string Normalize(JsonElement tools) => JsonText.Write(tools, WriteTools);

    private static void WriteTools(Utf8JsonWriter json, JsonElement tools)
    {
        json.WriteStartArray();
        if (tools.IsArray())
        {
            foreach (var tool in tools.Items())
            {
                WriteToolOrGroup(json, tool);
            }
        }
        else
        {
            WriteToolOrGroup(json, tools);
        }

        json.WriteEndArray();
    }

    // Gemini groups many functions in one tool.
    private static void WriteToolOrGroup(Utf8JsonWriter json, JsonElement tool)
    {
        var declarations = tool.Get("functionDeclarations"u8, "function_declarations"u8);
        if (!declarations.IsArray())
        {
            WriteTool(json, tool);
            return;
        }

        foreach (var declaration in declarations.Items())
        {
            WriteTool(json, declaration);
        }
    }

    private static void WriteTool(Utf8JsonWriter json, JsonElement tool)
    {
        var definition = tool.Get("function"u8, "toolSpec"u8).Or(tool.Get("custom"u8)).Or(tool);
        var name = definition.Get("name"u8).AsName();
        var schema = SchemaOf(definition);
        var type = TypeOf(tool, hasName: name is not null, hasSchema: schema.HasValue());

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

    private static JsonElement SchemaOf(JsonElement definition) =>
        definition
            .Get("parameters"u8, "input_schema"u8)
            .Or(definition.Get("parametersJsonSchema"u8, "parameters_json_schema"u8))
            .Or(definition.Get("inputSchema"u8).Get("json"u8))
            .Or(definition.Get("inputSchema"u8));

    private static string TypeOf(JsonElement tool, bool hasName, bool hasSchema)
    {
        if (hasSchema)
        {
            return FunctionType;
        }

        if (tool.Get("type"u8).AsName() is { } declared)
        {
            return declared;
        }

        if (hasName)
        {
            return FunctionType;
        }

        // Gemini and Bedrock name a built-in tool by its only member.
        return tool.Members().Select(member => member.Key()).FirstOrDefault("unknown");
    }
}
