using Stakeout.Playback.Wire;

namespace Stakeout.Playback.Replies;

/// <summary>Writes a reply as OpenAI's Responses API does.</summary>
internal sealed class OpenAIResponsesWriter(ModelReply reply, string? askedModel) : ReplyWriter(reply, askedModel)
{
    private const string MessageId = "msg_1";
    private const string Incomplete = "incomplete";

    private string FinalStatus => IsTruncated ? Incomplete : "completed";

    protected override WireResponse WriteWhole() => AsJson(Response(FinalStatus, OutputItems(), Usage()));

    protected override WireResponse WriteStream()
    {
        var items = OutputItems();
        List<object> events = [new { type = "response.created", response = Response("in_progress", output: [], usage: null) }];
        foreach (var (index, item) in items.Index())
        {
            events.Add(ItemEvent("response.output_item.added", index, item));

            // The text, if there is one, is the first item.
            if (index == 0)
            {
                events.AddRange(Words.Select(TextDelta));
            }

            events.Add(ItemEvent("response.output_item.done", index, item));
        }

        events.Add(new { type = $"response.{FinalStatus}", response = Response(FinalStatus, items, Usage()) });
        return AsEvents(events);
    }

    private static object ItemEvent(string type, int index, object item) =>
        new
        {
            type,
            output_index = index,
            item,
        };

    private static object TextDelta(string word) =>
        new
        {
            type = "response.output_text.delta",
            item_id = MessageId,
            output_index = 0,
            content_index = 0,
            delta = word,
        };

    private static object Message(string text)
    {
        var part = new
        {
            type = "output_text",
            text,
            annotations = Array.Empty<object>(),
        };
        return new
        {
            type = "message",
            id = MessageId,
            status = "completed",
            role = "assistant",
            content = new[] { part },
        };
    }

    private static object FunctionCall(ToolCall call) =>
        new
        {
            type = "function_call",
            id = $"fc_{call.Id}",
            call_id = call.Id,
            name = call.Name,
            arguments = call.Arguments,
            status = "completed",
        };

    private List<object> OutputItems()
    {
        List<object> items = [];
        if (Text is not null)
        {
            items.Add(Message(Text));
        }

        items.AddRange(Calls.Select(FunctionCall));
        return items;
    }

    private object Response(string status, List<object> output, object? usage) =>
        new
        {
            id = "resp_scripted",
            @object = "response",
            created_at = Created,
            status,
            model = Model,
            output,
            usage,
            incomplete_details = status == Incomplete ? new { reason = "max_output_tokens" } : null,
        };

    private object Usage() =>
        new
        {
            input_tokens = InputTokens,
            input_tokens_details = new { cached_tokens = CacheReadTokens },
            output_tokens = OutputTokens,
            output_tokens_details = new { reasoning_tokens = 0 },
            total_tokens = InputTokens + OutputTokens,
        };
}
