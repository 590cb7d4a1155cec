using System.Text.Json;
using Stakeout.Playback.Wire;

namespace Stakeout.Playback.Replies;

/// <summary>Writes a reply as Ollama's own chat API does.</summary>
internal sealed class OllamaWriter(ModelReply reply, string? askedModel) : ReplyWriter(reply, askedModel)
{
    private static readonly DateTimeOffset CreatedAt = DateTimeOffset.FromUnixTimeSeconds(Created);

    protected override WireResponse WriteWhole() => AsJson(LastDocument(Text ?? ""));

    protected override WireResponse WriteStream() => AsJsonLines([.. Words.Select(WordDocument), LastDocument(content: "")]);

    private static object FunctionCall(ToolCall call) =>
        new { id = call.Id, function = new { name = call.Name, arguments = JsonElement.Parse(call.Arguments) } };

    private object WordDocument(string word) =>
        new
        {
            model = Model,
            created_at = CreatedAt,
            message = new { role = "assistant", content = word },
            done = false,
        };

    private object LastDocument(string content)
    {
        var calls = Calls.Count == 0 ? null : Calls.ConvertAll(FunctionCall);
        return new
        {
            model = Model,
            created_at = CreatedAt,
            message = new
            {
                role = "assistant",
                content,
                tool_calls = calls,
            },
            done = true,
            done_reason = IsTruncated ? "length" : "stop",
            prompt_eval_count = InputTokens,
            eval_count = OutputTokens,
        };
    }
}
