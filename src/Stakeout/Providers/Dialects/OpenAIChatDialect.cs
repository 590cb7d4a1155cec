using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Providers.Dialects;

/// <summary>OpenAI's chat completions, at OpenAI, Azure and compatible hosts.</summary>
internal sealed class OpenAIChatDialect : ModelDialect
{
    private const long RefusalKey = -1;
    private static readonly string[] ContentMembers = ["messages", "tools", "functions"];

    public override string DefaultProvider => ProviderNames.OpenAI;

    internal override bool CanSkim => true;

    internal override bool HasDistinctivePath => true;

    public override bool MatchesPath(ReadOnlySpan<char> path) => ModelPaths.IsOpenAIChat(path);

    public override bool ReadRequest(Uri uri, JsonElement body, ModelRequest request)
    {
        request.Model = body.Get("model"u8).AsName() ?? UrlPaths.Between(uri, "/deployments/", "/chat/");
        request.Stream = body.Get("stream"u8).IsTrue();
        request.Parameters = RequestParameters.Read(body);
        request.AddMessages(body.Get("messages"u8), OpenAIMessages.Read);
        request.SetTools(body.Get("tools"u8, "functions"u8));
        request.KeepMembersExcept(body, ContentMembers);
        return body.Get("messages"u8).IsArray();
    }

    public override void ReadResponse(JsonElement document, ModelResponse response)
    {
        response.Id ??= document.Get("id"u8).AsName();
        response.Model ??= document.Get("model"u8).AsName();
        OpenAIUsage.Read(document.Get("usage"u8).Or(document.Get("x_groq"u8).Get("usage"u8)), response);
        ProviderErrors.Read(document.Get("error"u8), response);
        foreach (var choice in document.Get("choices"u8).Items())
        {
            var reply = response.Choice(choice.Get("index"u8).AsInteger());
            reply.FinishReason = choice.Get("finish_reason"u8).AsName() ?? reply.FinishReason;
            ProviderErrors.Read(choice.Get("error"u8), response);
            if (reply.FinishReason == "error")
            {
                response.Fail(null, null);
            }

            if (response.WantsContent)
            {
                ReadContent(choice.Get("delta"u8, "message"u8), response.Streamed ? default : choice.Get("message"u8), reply);
            }
        }
    }

    internal override bool TryReadTextEvent(ReadOnlySpan<byte> data, ModelResponse response)
    {
        var opening = "\"choices\":[{\"index\":0,\"delta\":{\"content\":\""u8;
        var rest = data.IndexOf(opening) is >= 0 and var start ? data[(start + opening.Length)..] : [];
        var length = rest.IndexOfAny((byte)'"', (byte)'\\');

        // Text with escapes, a delta with more members, and a second choice take the full path.
        if (
            length < 0
            || !rest[length..].StartsWith("\"}"u8)
            || rest[length..].Contains((byte)'{')
            || !data.EndsWith((byte)'}')
        )
        {
            return false;
        }

        response.AppendText(System.Text.Encoding.UTF8.GetString(rest[..length]));
        return true;
    }

    // Perplexity sends both members: in a stream `message` repeats all the text so far, and otherwise `delta` is empty.
    private static void ReadContent(JsonElement delta, JsonElement whole, ReplyBuilder reply)
    {
        var message = whole.Or(delta);
        var content = message.Get("content"u8);
        if (message.IsObject() && message.GetPropertyCount() == 1 && content.IsString())
        {
            reply.AppendText(content.AsString());
            return;
        }

        reply.AppendReasoning(OpenAIMessages.Reasoning(message));
        Parts.List(content, OpenAIMessages.ReadPart).ForEach(reply.Add);
        reply.AppendText(message.Get("audio"u8).Get("transcript"u8).AsString());
        if (message.Get("refusal"u8).AsName() is { } refusal)
        {
            reply.Append(RefusalKey, PartTypes.Refusal, refusal);
        }

        foreach (var image in message.Get("images"u8).Items())
        {
            reply.Add(OpenAIMessages.ReadPart(image));
        }

        foreach (var call in message.Get("tool_calls"u8).Items())
        {
            ReadToolCallFragment(call, reply, isWhole: whole.HasValue());
        }

        if (message.Get("function_call"u8).IsObject())
        {
            ReadToolCallFragment(message.Get("function_call"u8), reply, isWhole: whole.HasValue());
        }
    }

    private static void ReadToolCallFragment(JsonElement call, ReplyBuilder reply, bool isWhole)
    {
        var index = call.Get("index"u8).AsInteger();
        var key = Math.Max(index ?? 0, 0);
        var function = OpenAIMessages.Function(call);
        var (id, name) = (call.Get("id"u8).AsName(), function.Get("name"u8).AsName());
        var open = reply.Opened(key);

        // Some hosts give every call the same index, or none: a new id, or without ids a new name, starts the next call.
        if (
            open is null
            || isWhole
            || (id is not null && open.Id is not null && id != open.Id)
            || (index is null && id is null && name is not null)
        )
        {
            reply.Open(
                key,
                new()
                {
                    Type = PartTypes.ToolCall,
                    Id = id,
                    Name = name ?? "",
                }
            );
        }
        else if (id is not null || name is not null)
        {
            reply.Amend(key, open with { Id = open.Id ?? id, Name = open.Name is "" ? name ?? "" : open.Name });
        }

        var arguments = function.Get("arguments"u8, "input"u8);
        reply.Append(key, PartTypes.ToolCall, arguments.AsString() ?? arguments.AsJson());
    }
}
