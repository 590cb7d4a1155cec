using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Providers.Dialects;

/// <summary>Gemini's generateContent, on the Gemini API and Vertex AI. Requests may spell members in either case.</summary>
internal sealed class GeminiDialect : ModelDialect
{
    private static readonly string[] ContentMembers = ["contents", "systemInstruction", "system_instruction", "tools"];

    // Vertex AI's values, which its client libraries ask for as numbers.
    private static readonly string?[] FinishReasons =
    [
        null,
        "STOP",
        "MAX_TOKENS",
        "SAFETY",
        "RECITATION",
        "OTHER",
        "BLOCKLIST",
        "PROHIBITED_CONTENT",
        "SPII",
        "MALFORMED_FUNCTION_CALL",
    ];
    private static readonly string?[] Modalities = [null, "TEXT", "IMAGE", "VIDEO", "AUDIO", "DOCUMENT"];

    public override string DefaultProvider => ProviderNames.Gemini;

    internal override bool CanSkim => true;

    internal override bool HasDistinctivePath => true;

    public override bool MatchesPath(ReadOnlySpan<char> path) => ModelPaths.IsGemini(path);

    public override bool ReadRequest(Uri uri, JsonElement body, ModelRequest request)
    {
        request.Operation = Operations.GenerateContent;
        request.Model = UrlPaths.Between(uri, "/models/", ":") ?? UrlPaths.Between(uri, "/", ":");
        request.Stream = UrlPaths.Of(uri).EndsWith(":streamGenerateContent");
        request.Parameters = RequestParameters.Read(body.Get("generationConfig"u8, "generation_config"u8));
        request.AddInstructions(body.Get("systemInstruction"u8, "system_instruction"u8), static system =>
            new(Roles.System, Parts.List(system.Get("parts"u8).Or(system), ReadPart))
        );
        request.AddMessages(body.Get("contents"u8), static content =>
            Parts.Message(
                content.Get("role"u8).Is("model"u8) ? Roles.Assistant : Roles.User,
                Parts.List(content.Get("parts"u8).Or(content), ReadPart)
            )
        );
        request.SetTools(body.Get("tools"u8));
        request.KeepMembersExcept(body, ContentMembers);
        return body.Get("contents"u8).HasValue();
    }

    public override void ReadResponse(JsonElement document, ModelResponse response)
    {
        response.Id ??= document.Get("responseId"u8).AsName();
        response.Model ??= document.Get("modelVersion"u8).AsName();
        ProviderErrors.Read(document.Get("error"u8), response);
        ReadUsage(document.Get("usageMetadata"u8), response);
        if (document.Get("promptFeedback"u8).Get("blockReason"u8) is var blocked && blocked.HasValue())
        {
            response.Finish(blocked.AsName() ?? "SAFETY");
        }

        foreach (var candidate in document.Get("candidates"u8).Items())
        {
            var reply = response.Choice(candidate.Get("index"u8).AsInteger());
            reply.FinishReason = EnumName(candidate.Get("finishReason"u8), FinishReasons) ?? reply.FinishReason;
            if (response.WantsContent)
            {
                Parts.List(candidate.Get("content"u8).Get("parts"u8), ReadPart).ForEach(reply.Add);
            }
        }

        // Gemini has no closing event: the one that says why the model stopped is the last.
        response.IsComplete |= response.Reply.FinishReason is not null;
    }

    private static void ReadUsage(JsonElement usage, ModelResponse response)
    {
        if (!usage.IsObject())
        {
            return;
        }

        var thoughts = usage.Get("thoughtsTokenCount"u8).AsInteger();
        var input = TokenUsage.Sum(
            usage.Get("promptTokenCount"u8).AsInteger(),
            usage.Get("toolUsePromptTokenCount"u8).AsInteger()
        );
        var output = TokenUsage.Sum(usage.Get("candidatesTokenCount"u8).AsInteger(), thoughts);
        response.ReportUsage(
            new()
            {
                InputTokens = input,

                // A count of zero is left out of the JSON; the total tells it from one that is unknown.
                OutputTokens = output ?? (input is not null && usage.Get("totalTokenCount"u8).AsInteger() == input ? 0 : null),
                ReasoningTokens = thoughts,
                CacheReadTokens = usage.Get("cachedContentTokenCount"u8).AsInteger(),
                InputAudioTokens = TokenUsage.Sum(
                    Share(usage.Get("promptTokensDetails"u8), "AUDIO"),
                    Share(usage.Get("toolUsePromptTokensDetails"u8), "AUDIO")
                ),
                CacheReadAudioTokens = Share(usage.Get("cacheTokensDetails"u8), "AUDIO"),
                OutputAudioTokens = Share(usage.Get("candidatesTokensDetails"u8), "AUDIO"),
                OutputImageTokens = Share(usage.Get("candidatesTokensDetails"u8), "IMAGE"),
            }
        );
    }

    private static long? Share(JsonElement details, string modality) =>
        details
            .Items()
            .FirstOrDefault(d => EnumName(d.Get("modality"u8), Modalities) == modality)
            .Get("tokenCount"u8)
            .AsInteger();

    private static string? EnumName(JsonElement value, string?[] names) =>
        value.AsInteger() is { } number
            ? (number >= 0 && number < names.Length ? names[number] : value.AsJson())
            : value.AsName();

    private static MessagePart ReadPart(JsonElement part)
    {
        foreach (var member in part.Members())
        {
            var value = member.Value;
            var read = !value.HasValue()
                ? null
                : member.Key() switch
                {
                    "text" => part.Get("thought"u8).IsTrue() ? Parts.Reasoning(value.AsString()) : Parts.Text(value),
                    "functionCall" or "function_call" => Parts.ToolCall(
                        value.Get("id"u8),
                        value.Get("name"u8),
                        value.Get("args"u8)
                    ),
                    "functionResponse" or "function_response" => Parts.ToolResult(
                        value.Get("id"u8),
                        value.Get("response"u8).AsJson()
                    ) with
                    {
                        Name = value.Get("name"u8).AsName(),
                    },
                    "inlineData" or "inline_data" => Parts.Blob(
                        value.Get("mimeType"u8, "mime_type"u8).AsName(),
                        value.Get("data"u8)
                    ),
                    "fileData" or "file_data" => Parts.Link(
                        value.Get("mimeType"u8, "mime_type"u8).AsName(),
                        value.Get("fileUri"u8, "file_uri"u8).AsString()
                    ),
                    "executableCode" or "executable_code" => Parts.ServerToolCall(null, "code_execution", value.AsJson()),
                    "codeExecutionResult" or "code_execution_result" => Parts.ServerToolResult(
                        null,
                        "code_execution",
                        value.AsJson()
                    ),
                    _ => null,
                };
            if (read is not null)
            {
                return read;
            }
        }

        return Parts.Other(null, part);
    }
}
