using System.Text.Json;
using Stakeout.Playback.Wire;

namespace Stakeout.Playback.Replies;

/// <summary>Writes a reply as Anthropic's Messages API does.</summary>
internal sealed class AnthropicWriter(ModelReply reply, string? askedModel) : ReplyWriter(reply, askedModel)
{
    protected override WireResponse WriteWhole()
    {
        var content = Blocks().ConvertAll(block => block.Whole);
        return AsJson(Message(content, StopReason()));
    }

    protected override WireResponse WriteStream()
    {
        List<object> events = [new { type = "message_start", message = Message(content: [], stopReason: null) }];
        foreach (var (index, block) in Blocks().Index())
        {
            events.Add(
                new
                {
                    type = "content_block_start",
                    index,
                    content_block = block.Empty,
                }
            );
            foreach (var delta in block.Deltas)
            {
                events.Add(
                    new
                    {
                        type = "content_block_delta",
                        index,
                        delta,
                    }
                );
            }

            events.Add(new { type = "content_block_stop", index });
        }

        events.Add(
            new
            {
                type = "message_delta",
                delta = new { stop_reason = StopReason() },
                usage = Usage(),
            }
        );
        events.Add(new { type = "message_stop" });
        return AsEvents(events);
    }

    private static Block ToolUseBlock(ToolCall call) =>
        new(
            Whole: ToolUse(call, call.Arguments),
            Empty: ToolUse(call, "{}"),
            Deltas: [new { type = "input_json_delta", partial_json = call.Arguments }]
        );

    private static object ToolUse(ToolCall call, string input) =>
        new
        {
            type = "tool_use",
            id = call.Id,
            name = call.Name,
            input = JsonElement.Parse(input),
            caller = new { type = "direct" },
        };

    private Block TextBlock() =>
        new(
            Whole: new { type = "text", text = Text },
            Empty: new { type = "text", text = "" },
            Deltas: [.. Words.Select(word => new { type = "text_delta", text = word })]
        );

    private List<Block> Blocks()
    {
        List<Block> blocks = [];
        if (Text is not null)
        {
            blocks.Add(TextBlock());
        }

        blocks.AddRange(Calls.Select(ToolUseBlock));
        return blocks;
    }

    private object Message(List<object> content, string? stopReason) =>
        new
        {
            id = "msg_scripted",
            type = "message",
            role = "assistant",
            model = Model,
            content,
            stop_reason = stopReason,
            usage = Usage(),
        };

    // Anthropic counts the cache's tokens beside the input, where Stakeout counts them as part of it.
    private object Usage() =>
        new
        {
            input_tokens = Math.Max(InputTokens - CacheReadTokens - CacheCreationTokens, 0),
            output_tokens = OutputTokens,
            cache_read_input_tokens = CacheReadTokens,
            cache_creation_input_tokens = CacheCreationTokens,
        };

    private string StopReason()
    {
        if (IsTruncated)
        {
            return "max_tokens";
        }

        return Calls.Count > 0 ? "tool_use" : "end_turn";
    }

    /// <summary>A block of content. A stream starts it empty, and fills it with deltas.</summary>
    private sealed record Block(object Whole, object Empty, object[] Deltas);
}
