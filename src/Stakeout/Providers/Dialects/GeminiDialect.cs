using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Providers.Dialects;

/// <summary>Gemini's generateContent, on the Gemini API and Vertex AI. Requests may spell members in either case.</summary>
internal sealed class GeminiDialect : ModelDialect
{
    private const string CodeTool = "code_execution";

    private static readonly string[] ContentMembers = ["contents", "systemInstruction", "system_instruction", "tools"];

    public override string DefaultProvider => ProviderNames.Gemini;

    internal override bool CanReadOutline => true;

    internal override bool HasDistinctivePath => true;

    public override bool MatchesPath(ReadOnlySpan<char> path) => ModelPaths.IsGemini(path);

    public override bool ReadRequest(Uri uri, JsonElement body, ModelRequest request)
    {
        request.Operation = Operations.GenerateContent;
        request.Model = UrlPaths.Between(uri, "/models/", ":") ?? UrlPaths.Between(uri, "/", ":");
        request.Stream = UrlPaths.Of(uri).EndsWith(":streamGenerateContent");
        request.Parameters = RequestParameters.Read(body.Get("generationConfig"u8, "generation_config"u8));
        request.AddInstructions(body.Get("systemInstruction"u8, "system_instruction"u8), ReadInstructions);
        request.AddMessages(body.Get("contents"u8), ReadMessage);
        request.SetTools(body.Get("tools"u8));
        request.KeepMembersExcept(body, ContentMembers);
        return body.Get("contents"u8).HasValue();
    }

    public override void ReadResponse(JsonElement document, ModelResponse response)
    {
        response.Id ??= document.Get("responseId"u8).AsName();
        response.Model ??= document.Get("modelVersion"u8).AsName();
        ProviderErrors.Read(document.Get("error"u8), response);
        GeminiUsage.Read(document.Get("usageMetadata"u8), response);

        var blockReason = document.Get("promptFeedback"u8).Get("blockReason"u8);
        if (blockReason.HasValue())
        {
            response.Finish(blockReason.AsName() ?? "SAFETY");
        }

        foreach (var candidate in document.Get("candidates"u8).Items())
        {
            var reply = response.Choice(candidate.Get("index"u8).AsInteger());
            reply.Finish(GeminiEnums.FinishReason(candidate.Get("finishReason"u8)));
            ReadGrounding(candidate.Get("groundingMetadata"u8), response);
            if (response.WantsContent)
            {
                reply.AddRange(Parts.List(candidate.Get("content"u8).Get("parts"u8), ReadPart));
            }
        }

        // Gemini has no closing event: the one that says why the model stopped is the last.
        response.IsComplete |= response.Reply.FinishReason is not null;
    }

    // A part has no type. The first of its members that holds data tells what it is.
    public static MessagePart ReadPart(JsonElement part)
    {
        foreach (var member in part.Members())
        {
            if (member.Value.HasValue() && ReadData(member.Key(), member.Value, part) is { } read)
            {
                return read;
            }
        }

        return Parts.Other(type: null, part);
    }

    private static void ReadGrounding(JsonElement grounding, ModelResponse response)
    {
        if (!grounding.IsObject())
        {
            return;
        }

        // An empty or repeated query is not charged.
        var queries = grounding.Get("webSearchQueries"u8).Items().Select(query => query.AsName());
        GeminiUsage.ReportSearches(queries.OfType<string>().Distinct().Count(), response);
        response.HasUnpricedUnits |= grounding.Get("groundingChunks"u8).Items().Any(chunk => chunk.Get("maps"u8).HasValue());
    }

    private static RecordedMessage ReadInstructions(JsonElement system) => new(Roles.System, ReadParts(system));

    private static RecordedMessage ReadMessage(JsonElement content)
    {
        var role = content.Get("role"u8).Is("model"u8) ? Roles.Assistant : Roles.User;
        return Parts.Message(role, ReadParts(content));
    }

    // A request may give a string or a part where content with parts belongs.
    private static List<MessagePart> ReadParts(JsonElement content) => Parts.List(content.Get("parts"u8).Or(content), ReadPart);

    private static MessagePart? ReadData(string name, JsonElement value, JsonElement part) =>
        name switch
        {
            "text" when part.Get("thought"u8).IsTrue() => Parts.Reasoning(value.AsString()),
            "text" => Parts.Text(value),
            "functionCall" or "function_call" => Parts.ToolCall(value.Get("id"u8), value.Get("name"u8), value.Get("args"u8)),
            "functionResponse" or "function_response" => ReadFunctionResponse(value),
            "inlineData" or "inline_data" => Parts.Blob(MediaTypeOf(value), value.Get("data"u8)),
            "fileData" or "file_data" => Parts.Link(MediaTypeOf(value), value.Get("fileUri"u8, "file_uri"u8).AsString()),
            "executableCode" or "executable_code" => Parts.ServerToolCall(id: null, CodeTool, value.AsJson()),
            "codeExecutionResult" or "code_execution_result" => Parts.ServerToolResult(id: null, CodeTool, value.AsJson()),
            _ => null,
        };

    // Calls often have no id, so the name is kept to pair a result with its call.
    private static MessagePart ReadFunctionResponse(JsonElement value)
    {
        var response = value.Get("response"u8);
        var result = Parts.ToolResult(value.Get("id"u8), response.AsJson());

        // By Gemini's convention a failure is reported under "error", in place of any output.
        var isError = response.Get("error"u8).HasValue() && response.GetPropertyCount() == 1;
        return result with { Name = value.Get("name"u8).AsName(), IsError = isError };
    }

    private static string? MediaTypeOf(JsonElement data) => data.Get("mimeType"u8, "mime_type"u8).AsName();
}
