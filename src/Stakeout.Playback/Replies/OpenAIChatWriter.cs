using Stakeout.Playback.Wire;

namespace Stakeout.Playback.Replies;

/// <summary>Writes a reply as OpenAI's chat completions do.</summary>
internal sealed class OpenAIChatWriter(ModelReply reply, string? askedModel) : ReplyWriter(reply, askedModel)
{
    private const string ChunkKind = "chat.completion.chunk";

    protected override WireResponse WriteWhole()
    {
        var message = new
        {
            role = "assistant",
            content = Text,
            tool_calls = Calls.Count == 0 ? null : Calls.Select(FunctionCall),
        };
        var choice = new
        {
            index = 0,
            message,
            finish_reason = FinishReason(),
        };
        return AsJson(Completion("chat.completion", [choice], Usage()));
    }

    protected override WireResponse WriteStream()
    {
        List<object> chunks = [];
        foreach (var word in Words)
        {
            chunks.Add(Chunk(new { role = "assistant", content = word }));
        }

        foreach (var call in Calls.Select(FunctionCall))
        {
            chunks.Add(Chunk(new { role = "assistant", tool_calls = new[] { call } }));
        }

        chunks.Add(Chunk(delta: new { }, FinishReason()));
        chunks.Add(Completion(ChunkKind, choices: [], Usage()));
        return AsEvents(chunks, end: "data: [DONE]\n\n");
    }

    private static object FunctionCall(ToolCall call, int index) =>
        new
        {
            index,
            id = call.Id,
            type = "function",
            function = new { name = call.Name, arguments = call.Arguments },
        };

    private object Chunk(object delta, string? finishReason = null)
    {
        var choice = new
        {
            index = 0,
            delta,
            finish_reason = finishReason,
        };
        return Completion(ChunkKind, [choice], usage: null);
    }

    private object Completion(string kind, object[] choices, object? usage) =>
        new
        {
            id = "chatcmpl-scripted",
            @object = kind,
            created = Created,
            model = Model,
            choices,
            usage,
        };

    private object Usage() =>
        new
        {
            prompt_tokens = InputTokens,
            completion_tokens = OutputTokens,
            total_tokens = InputTokens + OutputTokens,
            prompt_tokens_details = new { cached_tokens = CacheReadTokens },
        };

    private string FinishReason()
    {
        if (IsTruncated)
        {
            return "length";
        }

        return Calls.Count > 0 ? "tool_calls" : "stop";
    }
}
