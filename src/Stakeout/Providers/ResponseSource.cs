using System.Text.Json;
using Stakeout.Providers.Framing;

namespace Stakeout.Providers;

/// <summary>A response's decompressed bytes, and what is needed to read them.</summary>
/// <param name="Body">The bytes.</param>
/// <param name="MediaType">The content type that the server declared, which may be wrong.</param>
/// <param name="Status">The HTTP status.</param>
/// <param name="AskedForStream">Whether the request asked for a stream.</param>
/// <param name="MaxDepth">The deepest JSON that is parsed whole.</param>
/// <param name="TokenExtractor">The user's own reader of usage, which is shown every document.</param>
internal readonly record struct ResponseSource(
    Body Body,
    string? MediaType,
    int Status,
    bool AskedForStream,
    int MaxDepth,
    Func<JsonElement, TokenUsage?>? TokenExtractor = null
)
{
    private const int FirstErrorStatus = 300;

    public bool IsErrorStatus => Status >= FirstErrorStatus;

    /// <summary>The bytes decide where they can, since servers declare the wrong content type, above all for errors.</summary>
    public ResponseFormat DetectFormat()
    {
        var body = Body.WithoutByteOrderMark();
        if (AwsEventStream.StartsWithFrame(body.Head.Span))
        {
            return ResponseFormat.AwsEventStream;
        }

        var start = body.TrimmedStart;
        if (start.StartsWith((byte)'['))
        {
            return ResponseFormat.JsonArray;
        }

        if (start.StartsWith((byte)'{'))
        {
            var isLines = JsonSequence.HasSeveralLines(start) || SucceededAs("application/x-ndjson");
            return isLines ? ResponseFormat.JsonLines : ResponseFormat.JsonObject;
        }

        if (ServerSentEvents.LooksLike(start) || SucceededAs("text/event-stream"))
        {
            return ResponseFormat.ServerSentEvents;
        }

        return ResponseFormat.Unknown;
    }

    private bool SucceededAs(string mediaType) => MediaType == mediaType && !IsErrorStatus;
}
