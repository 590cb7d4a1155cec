using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.RegularExpressions;
using Stakeout.Playback.Wire;
using Stakeout.Providers;

namespace Stakeout.Playback.Replies;

/// <summary>
/// Writes a reply in the format of the request that it answers; each format is a subclass. A stream comes a word at a time.
/// Members that are null are left out.
/// </summary>
internal abstract partial class ReplyWriter(ModelReply reply, string? askedModel)
{
    /// <summary>The time of every reply, in Unix seconds. It is fixed so that a reply is always the same bytes.</summary>
    protected const long Created = 1_760_000_000;

    private static readonly JsonSerializerOptions Options = new()
    {
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    };

    protected string? Model { get; } = reply.Model ?? askedModel;

    protected string? Text => reply.Text;

    /// <summary>Each has the space before it, so end to end they are the text.</summary>
    protected string[] Words { get; } = reply.Text is null ? [] : WordEnd().Split(reply.Text);

    protected List<ToolCall> Calls { get; } = [.. reply.Calls.Select(ToolCall.Of)];

    protected bool IsTruncated => reply.IsTruncated;

    protected long InputTokens => reply.Usage?.InputTokens ?? 0;

    protected long OutputTokens => reply.Usage?.OutputTokens ?? 0;

    protected long CacheReadTokens => reply.Usage?.CacheReadTokens ?? 0;

    protected long CacheCreationTokens => reply.Usage?.CacheCreationTokens ?? 0;

    /// <summary>Null for a format that it cannot write.</summary>
    public static WireResponse? Write(WireRequest request, ModelRequest asked, ModelReply reply)
    {
        if (For(request.Url, reply, asked.Model) is not { } writer)
        {
            return null;
        }

        return asked.Stream ? writer.WriteStream() : writer.WriteWhole();
    }

    public static string CannotAnswer(WireRequest request) =>
        $"{request} cannot be answered from a script or a stored run, "
        + "which speak only chat in OpenAI's, Anthropic's, Gemini's and Ollama's formats. Record it with a cassette.";

    protected abstract WireResponse WriteWhole();

    protected abstract WireResponse WriteStream();

    protected static WireResponse AsJson(object document) =>
        WireResponse.Text(200, "application/json", JsonSerializer.Serialize(document, Options));

    protected static WireResponse AsJsonLines(IEnumerable<object> documents)
    {
        var lines = documents.Select(document => JsonSerializer.Serialize(document, Options) + "\n");
        return WireResponse.Text(200, "application/x-ndjson", string.Concat(lines));
    }

    /// <summary>Server-sent events. One whose data has a <c>type</c> is named by it.</summary>
    protected static WireResponse AsEvents(IEnumerable<object> events, string end = "")
    {
        var body = new StringBuilder();
        foreach (var data in events)
        {
            var json = JsonSerializer.SerializeToElement(data, Options);
            if (json.TryGetProperty("type", out var type))
            {
                body.Append("event: ").Append(type.GetString()).Append('\n');
            }

            body.Append("data: ").Append(json.GetRawText()).Append("\n\n");
        }

        body.Append(end);
        return WireResponse.Text(200, "text/event-stream", body.ToString());
    }

    private static ReplyWriter? For(Uri url, ModelReply reply, string? askedModel)
    {
        var path = UrlPaths.Of(url);
        if (ModelPaths.IsOpenAIChat(path))
        {
            return new OpenAIChatWriter(reply, askedModel);
        }

        if (ModelPaths.IsOpenAIResponses(path))
        {
            return new OpenAIResponsesWriter(reply, askedModel);
        }

        if (ModelPaths.IsGemini(path))
        {
            return new GeminiWriter(reply, askedModel, wantsEvents: url.Query.Contains("alt=sse", StringComparison.Ordinal));
        }

        if (path.EndsWith("/v1/messages"))
        {
            return new AnthropicWriter(reply, askedModel);
        }

        if (path.EndsWith("/api/chat"))
        {
            return new OllamaWriter(reply, askedModel);
        }

        return null;
    }

    [GeneratedRegex(@"(?<=\S)(?=\s)")]
    private static partial Regex WordEnd();

    /// <summary>A call of a tool, with nothing missing. The arguments are JSON.</summary>
    protected sealed record ToolCall(string Id, string Name, string Arguments)
    {
        public static ToolCall Of(MessagePart call, int index) =>
            new(Id: call.Id ?? $"call_{index + 1}", Name: call.Name ?? "", Arguments: call.Json ?? "{}");
    }
}
