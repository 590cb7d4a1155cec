using System.Text.Json;
using Stakeout.Playback.Wire;

namespace Stakeout.Playback.Replies;

/// <summary>
/// Writes a reply as Gemini does. Its stream is one JSON array, unless the client asked for server-sent events.
/// </summary>
internal sealed class GeminiWriter(ModelReply reply, string? askedModel, bool wantsEvents) : ReplyWriter(reply, askedModel)
{
    protected override WireResponse WriteWhole() => AsJson(LastDocument(Text));

    protected override WireResponse WriteStream()
    {
        List<object> documents = [];
        foreach (var word in Words.SkipLast(1))
        {
            documents.Add(Document([new { text = word }], finishReason: null, usage: null));
        }

        documents.Add(LastDocument(Words.LastOrDefault()));
        return wantsEvents ? AsEvents(documents) : AsJson(documents);
    }

    private static object FunctionCall(ToolCall call) =>
        new
        {
            functionCall = new
            {
                id = call.Id,
                name = call.Name,
                args = JsonElement.Parse(call.Arguments),
            },
        };

    private object LastDocument(string? text)
    {
        List<object> parts = [];
        if (text is not null)
        {
            parts.Add(new { text });
        }

        parts.AddRange(Calls.Select(FunctionCall));
        var usage = new
        {
            promptTokenCount = InputTokens,
            candidatesTokenCount = OutputTokens,
            cachedContentTokenCount = CacheReadTokens,
            totalTokenCount = InputTokens + OutputTokens,
        };
        return Document(parts, finishReason: IsTruncated ? "MAX_TOKENS" : "STOP", usage);
    }

    private object Document(List<object> parts, string? finishReason, object? usage)
    {
        var candidate = new
        {
            content = new { role = "model", parts },
            finishReason,
            index = 0,
        };
        return new
        {
            candidates = new[] { candidate },
            usageMetadata = usage,
            modelVersion = Model,
        };
    }
}
