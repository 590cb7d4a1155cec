using System.Text.Json;
using Stakeout.Collector.Spans;
using Stakeout.Json;
using Stakeout.Providers;

namespace Stakeout.Collector.Senders;

/// <summary>Google's ADK, for Python and TypeScript. Its plain names are in <see cref="GoogleAdkNames"/>.</summary>
/// <remarks>Its <c>call_llm</c> span holds the request and the response in Gemini's form, whichever model answered.</remarks>
internal sealed class GoogleAdk : ISenderDialect
{
    private const string OwnName = "gcp.vertex.agent";
    private const string Request = $"{OwnName}.llm_request";
    private const string Response = $"{OwnName}.llm_response";
    private const string ToolArguments = $"{OwnName}.tool_call_args";
    private const string ToolResponse = $"{OwnName}.tool_response";
    private const string Thoughts = "gen_ai.usage.experimental.reasoning_tokens";
    private const string OldAgentPrefix = "agent_run [";

    // It stands for any content that is not captured.
    private const string Nothing = "{}";

    public static SenderNames Names { get; } =
        new() { [SpanField.Namespace] = ["adk"], [SpanField.ThreadId] = [$"{OwnName}.session_id"] };

    public Span Restate(Span span)
    {
        var attributes = span.Attributes;
        if (span.Name.StartsWith(OldAgentPrefix, StringComparison.Ordinal))
        {
            attributes.Say(SpanField.Operation, Operations.InvokeAgent);
            attributes.SayIfUnsaid(SpanField.AgentName, span.Name[OldAgentPrefix.Length..].TrimEnd(']'));
            return span;
        }

        if (!attributes.ContainsKey(Request))
        {
            return span;
        }

        attributes.DropWhere(static (name, value) => name is Request or Response && value == Nothing);
        if (attributes.Text(SpanField.Provider) == OwnName)
        {
            attributes.Drop("gen_ai.system");
        }

        return attributes.ContainsKey(ToolArguments) ? RestateTool(span) : RestateCall(span);
    }

    private static Span RestateTool(Span span)
    {
        var attributes = span.Attributes;

        // After tools that ran side by side, one more span repeats their results for its own web page.
        if (attributes.Text(Attr.ToolName) == "(merged tools)")
        {
            attributes.MakePlain();
            return span;
        }

        if (attributes.Text(ToolArguments) == Nothing && attributes.Text(ToolResponse) == Nothing)
        {
            attributes.Drop(ToolArguments, ToolResponse);
        }

        if (attributes.Text(Attr.ToolCallId) == "<not specified>")
        {
            attributes.Drop(Attr.ToolCallId);
        }

        // A tool that returns its error leaves the span's status alone.
        return attributes.ContainsKey(Attr.ErrorType) ? span with { IsError = true } : span;
    }

    private static Span RestateCall(Span span)
    {
        var attributes = span.Attributes;
        using var request = SpanJson.TryParse(attributes.Text(Request));
        if (request is not null)
        {
            RestateRequest(attributes, request.RootElement);
        }

        using var document = SpanJson.TryParse(attributes.Text(Response));
        var response = document?.RootElement ?? default;
        attributes.SayUsage(Usage(attributes, response.Get("usage_metadata"u8, "usageMetadata"u8)));
        attributes.SayIfUnsaid(SpanField.ResponseModel, response.Get("model_version"u8, "modelVersion"u8).AsName());
        attributes.SayIfUnsaid(SpanField.FinishReasons, response.Get("finish_reason"u8, "finishReason"u8).AsName());

        // Left on the span, it would be read again as Gemini's own.
        if (document is not null)
        {
            attributes.Drop(Response);
        }

        var content = response.Get("content"u8);
        if (content.IsObject())
        {
            attributes.SayMessages(SpanField.OutputMessages, [JsonMessages.Read(content, Roles.Assistant)]);
            return span;
        }

        if (response.Get("error_code"u8, "errorCode"u8).AsName() is not { } errorCode)
        {
            return span;
        }

        attributes.Supply(Attr.ErrorType, errorCode);
        var message = span.StatusMessage ?? response.Get("error_message"u8, "errorMessage"u8).AsName();
        return span with { IsError = true, StatusMessage = message };
    }

    private static void RestateRequest(Attributes attributes, JsonElement request)
    {
        var config = request.Get("config"u8);
        var instructions = config.Get("system_instruction"u8, "systemInstruction"u8);
        var parts = JsonParts.List(instructions.Get("parts"u8).Or(instructions));
        attributes.Say(SpanField.SystemInstructions, parts.Count > 0 ? GenAiJson.Parts(parts) : null);
        attributes.Say(SpanField.InputMessages, request.Get("contents"u8).AsJson());
        attributes.Say(SpanField.ToolDefinitions, config.Get("tools"u8).AsJson());
        if (RequestParameters.Read(config) is not null)
        {
            attributes.SayIfUnsaid(SpanField.ParametersJson, config.AsJson());
        }
    }

    /// <summary>The span's own counts lack the cache and the thoughts in all but the newest versions.</summary>
    private static TokenUsage Usage(Attributes attributes, JsonElement metadata)
    {
        var thoughts = new TokenUsage { ReasoningTokens = attributes.Integer(Thoughts) }.Plausible();
        attributes.Drop(Thoughts);
        if (!metadata.IsObject())
        {
            var output = attributes.Integer(Attr.OutputTokens);
            return thoughts with { OutputTokens = output + thoughts.ReasoningTokens };
        }

        // Through LiteLLM, the candidates' count has the thoughts in it already.
        var usage = JsonUsage.Read(metadata);
        var total = metadata.Get("total_token_count"u8, "totalTokenCount"u8).AsInteger();
        var excess = usage.InputTokens + usage.OutputTokens - total;
        return excess > 0 && excess == usage.ReasoningTokens
            ? usage with
            {
                OutputTokens = usage.OutputTokens - excess,
            }
            : usage;
    }
}
