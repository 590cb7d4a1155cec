using System.Text.Json;
using Stakeout.Collector.Senders;
using Stakeout.Json;
using Stakeout.Privacy;
using Stakeout.Providers;

namespace Stakeout.Collector.Spans;

/// <summary>Takes what a model call's attributes lack from its request and response, where the span holds those whole.</summary>
internal static class CallBodies
{
    public static ModelCall Complete(ModelCall call, Attributes attributes, string operation)
    {
        var request = attributes.Text(SpanField.RawRequest) ?? attributes.Text(SpanField.Inputs);
        var response = attributes.Text(SpanField.RawResponse) ?? attributes.Text(SpanField.Outputs);
        var isConversation = Operations.WritesText(operation);

        // A prompt is long, and beside its messages it has little to add.
        if (request is not null && call.InputMessages.Count == 0)
        {
            using var body = SpanJson.TryParse(request);
            if (body is not null)
            {
                call = WithRequest(call, body.RootElement);
            }
            else if (isConversation)
            {
                call = call with { InputMessages = [new(Roles.User, request)] };
            }
        }

        using var reply = SpanJson.TryParse(response);
        if (reply is not null)
        {
            return WithResponse(call, reply.RootElement);
        }

        var isOnlyReply = isConversation && call.OutputMessages.Count == 0;
        return response is not null && isOnlyReply ? call with { OutputMessages = [new(Roles.Assistant, response)] } : call;
    }

    private static ModelCall WithRequest(ModelCall call, JsonElement request)
    {
        // The Responses API, Gemini and the old completions take a string in place of messages.
        var text = request.Get("input"u8, "contents"u8).Or(First(request.Get("prompt"u8, "prompts"u8))).AsName();
        var messages = JsonMessages.Find(request, Roles.User) ?? AsMessages(Roles.User, text);
        var instructions = Instructions(request);
        var hasInstructions = messages.Count > 0 && instructions.Count > 0;
        if (hasInstructions)
        {
            messages.Insert(0, new(Roles.System, instructions));
        }

        var tools = request.Get("tools"u8).Or(request.Get("toolConfig"u8, "config"u8).Get("tools"u8));
        return call with
        {
            RequestModel = call.RequestModel ?? request.Get("model"u8, "modelId"u8).AsName(),
            Streamed = call.Streamed || request.Get("stream"u8).IsTrue(),
            Parameters = call.Parameters ?? RequestParameters.Read(request),
            InputMessages = messages,
            HasSeparateInstructions = hasInstructions,
            ToolDefinitionsJson = call.ToolDefinitionsJson ?? (tools.Items().Any() ? ToolDefinitions.Normalize(tools) : null),
        };
    }

    private static List<RecordedMessage> AsMessages(string role, string? text) => text is null ? [] : [new(role, text)];

    private static List<MessagePart> Instructions(JsonElement request)
    {
        var ofGemini = request.Get("config"u8).Or(request).Get("system_instruction"u8, "systemInstruction"u8);
        var instructions = request.Get("system"u8, "instructions"u8).Or(ofGemini);
        return JsonParts.List(instructions.Get("parts"u8).Or(instructions));
    }

    private static ModelCall WithResponse(ModelCall call, JsonElement response)
    {
        var generation = First(First(response.Get("generations"u8)));
        if (call.OutputMessages.Count == 0)
        {
            // A model that only completes text has no message.
            var text = First(response.Get("choices"u8)).Or(generation).Get("text"u8).AsName();
            var messages = JsonMessages.Find(response, Roles.Assistant) ?? AsMessages(Roles.Assistant, text);
            call = call with { OutputMessages = AsReply(messages, response) };
        }

        var reply = generation.HasValue() ? LangChainMessages.FieldsOf(generation.Get("message"u8)) : First(response);
        var details = reply.Get("response_metadata"u8).Or(reply);
        var usage = reply
            .Get("usage_metadata"u8, "usageMetadata"u8)
            .Or(details.Get("usage"u8, "token_usage"u8))
            .Or(response.Get("llm_output"u8, "llmOutput"u8).Get("token_usage"u8, "tokenUsage"u8));

        // Otherwise it may be the model's structured answer, whose "id" and "model" mean something else.
        var isWholeResponse = generation.HasValue() || usage.IsObject() || reply.Get("choices"u8).IsArray();
        if (!isWholeResponse)
        {
            return call;
        }

        var model = details.Get("model"u8, "model_name"u8).Or(details.Get("modelVersion"u8, "model_version"u8)).AsName();
        return WithModel(call, model) with
        {
            ResponseId = call.ResponseId ?? ResponseId(reply, details),
            FinishReasons = call.FinishReasons.Count > 0 ? call.FinishReasons : FinishReasons(details),
            Usage = Merged(call.Usage, JsonUsage.Read(usage)),
        };
    }

    // The Responses API gives one reply as an item for each of its parts.
    private static List<RecordedMessage> AsReply(List<RecordedMessage> messages, JsonElement response)
    {
        if (messages.Count < 2 || !response.Get("output"u8).IsArray())
        {
            return messages;
        }

        return [new(Roles.Assistant, [.. messages.SelectMany(message => message.Parts)])];
    }

    private static JsonElement First(JsonElement listOrItem) =>
        listOrItem.IsArray() ? listOrItem.Items().FirstOrDefault() : listOrItem;

    /// <summary>A sender with one name for the model often gives the one that was asked for.</summary>
    private static ModelCall WithModel(ModelCall call, string? answered)
    {
        var namesBoth =
            call.RequestModel is not null && call.ResponseModel is not null && call.RequestModel != call.ResponseModel;
        if (answered is null || answered == call.ResponseModel || namesBoth || IsRepeated(answered))
        {
            return call;
        }

        return call with
        {
            RequestModel = call.RequestModel ?? call.ResponseModel,
            ResponseModel = answered,
        };
    }

    // LangChain joins the chunks of a stream member by member, and so may repeat the model's name.
    private static bool IsRepeated(string name) =>
        name.Length > SafeText.MaxLabelChars || (name + name).IndexOf(name, 1, StringComparison.Ordinal) < name.Length;

    private static string? ResponseId(JsonElement reply, JsonElement details)
    {
        var id = details.Get("id"u8).Or(reply.Get("id"u8)).Or(reply.Get("responseId"u8, "response_id"u8)).AsName();

        // LangChain makes one up for a reply that has none.
        var isMadeUp = id is ['r', 'u', 'n', '-', ..] || id?.StartsWith("lc_run-", StringComparison.Ordinal) == true;
        return isMadeUp ? null : id;
    }

    private static List<string> FinishReasons(JsonElement details)
    {
        var choices = details.Get("choices"u8, "candidates"u8).Items().DefaultIfEmpty(details);
        var reasons = choices.Select(choice =>
            choice.Get("finish_reason"u8, "finishReason"u8).Or(choice.Get("stop_reason"u8, "stopReason"u8))
        );
        return [.. reasons.Select(reason => reason.AsName()).OfType<string>()];
    }

    /// <summary>The response's counts stand where the span has none, or has the same ones in less detail.</summary>
    private static TokenUsage Merged(TokenUsage ofSpan, TokenUsage ofResponse)
    {
        var cache = TokenUsage.Sum(ofResponse.CacheReadTokens, ofResponse.CacheCreationTokens);
        var isSameInput = ofSpan.InputTokens == ofResponse.InputTokens || ofSpan.InputTokens + cache == ofResponse.InputTokens;
        return ofSpan.InputTokens is null || isSameInput ? ofSpan.UpdatedBy(ofResponse) : ofSpan;
    }
}
