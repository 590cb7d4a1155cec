using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Providers.Dialects;

/// <summary>Cohere's chat, version 2.</summary>
internal sealed class CohereDialect : ModelDialect
{
    private static readonly string[] ContentMembers = ["messages", "tools"];

    public override string DefaultProvider => ProviderNames.Cohere;

    internal override bool CanSkim => true;

    public override bool MatchesPath(ReadOnlySpan<char> path) => ModelPaths.IsCohere(path);

    public override bool ReadRequest(Uri uri, JsonElement body, ModelRequest request)
    {
        request.Model = body.Get("model"u8).AsName();
        request.Stream = body.Get("stream"u8).IsTrue();
        request.Parameters = RequestParameters.Read(body);
        request.AddMessages(body.Get("messages"u8), OpenAIMessages.Read);
        request.SetTools(body.Get("tools"u8));
        request.KeepMembersExcept(body, ContentMembers);
        return request.Model is not null && body.Get("messages"u8).IsArray();
    }

    public override void ReadResponse(JsonElement document, ModelResponse response)
    {
        var body = document.Get("delta"u8).Or(document);
        response.Id ??= document.Get("id"u8).AsName();
        response.IsComplete |= document.Get("type"u8).Is("message-end"u8);
        response.Finish(body.Get("finish_reason"u8).AsName());
        ProviderErrors.Read(body.Get("error"u8), response);
        if (body.Get("finish_reason"u8).AsName() is "ERROR" or "TIMEOUT")
        {
            response.Fail(response.Reply.FinishReason, null);
        }

        // Billed units, as the GenAI conventions ask. Cohere's other counts include a preamble that it does not charge for.
        if (body.Get("usage"u8).Get("billed_units"u8) is var billed && billed.IsObject())
        {
            response.ReportUsage(
                new()
                {
                    InputTokens = billed.Get("input_tokens"u8).AsInteger(),
                    OutputTokens = billed.Get("output_tokens"u8).AsInteger(),
                }
            );
        }

        if (response.WantsContent)
        {
            ReadContent(body.Get("message"u8), document.Get("index"u8).AsInteger() ?? 0, response.Reply);
        }
    }

    // A stream's events hold an object where the whole message holds an array.
    private static void ReadContent(JsonElement message, long index, ReplyBuilder reply)
    {
        var (content, call) = (message.Get("content"u8), message.Get("tool_calls"u8));
        if (content.IsObject())
        {
            reply.AppendReasoning(content.Get("thinking"u8).AsString());
            reply.AppendText(content.Get("text"u8).AsString());
        }
        else if (call.IsObject())
        {
            if (call.Get("function"u8).Get("name"u8).IsString())
            {
                reply.Open(index, Parts.ToolCall(call.Get("id"u8), call.Get("function"u8).Get("name"u8), default));
            }

            reply.Append(index, PartTypes.ToolCall, call.Get("function"u8).Get("arguments"u8).AsString());
        }
        else
        {
            foreach (var part in OpenAIMessages.Read(message).Parts)
            {
                reply.Add(part);
            }
        }
    }
}
