using System.Buffers;
using System.Text.Json;
using Stakeout.Json;
using Stakeout.Providers.Framing;

namespace Stakeout.Providers;

/// <summary>
/// From a request's bytes to what it asks. A request is read twice: its summary on the app's thread, and its content later,
/// in the background. One that is too large or too deep keeps its summary and loses its content.
/// </summary>
internal static class RequestReader
{
    /// <summary>Reads everything but the content. Returns null when the body is not of the dialect.</summary>
    public static ModelRequest? ReadSummary(ModelDialect dialect, Uri uri, Body body, int maxDepth)
    {
        if (!dialect.CanSkim || body.IsOverLimit)
        {
            return Read(dialect, uri, body, maxDepth, content: null, out _);
        }

        var buffer = ArrayPool<byte>.Shared.Rent(body.Head.Length);
        var length = JsonOutline.Write(body.Head.Span, buffer);
        var outline = new Body(buffer.AsMemory(0, length));
        var request = Read(dialect, uri, outline, maxDepth, content: null, out _);
        ArrayPool<byte>.Shared.Return(buffer);
        return request;
    }

    /// <summary>
    /// Returns null when the body is not of the dialect. Without a <paramref name="content"/> reader, messages are passed over.
    /// </summary>
    public static ModelRequest? Read(
        ModelDialect dialect,
        Uri uri,
        Body body,
        int maxDepth,
        ContentReader? content,
        out bool isOverLimit
    )
    {
        using var document = ParseOrSalvage(body.WithoutByteOrderMark(), maxDepth, out isOverLimit);
        if (document is null)
        {
            return null;
        }

        var request = new ModelRequest(isOverLimit ? null : content);
        if (dialect.ReadRequest(uri, document.RootElement, request))
        {
            return request;
        }

        // The members by which the dialect knows its requests may have been in the gap.
        if (body.HasGap && dialect.HasDistinctivePath)
        {
            return request;
        }

        return null;
    }

    /// <summary>Null when the JSON is broken.</summary>
    private static JsonDocument? ParseOrSalvage(Body body, int maxDepth, out bool isOverLimit)
    {
        isOverLimit = body.IsOverLimit;
        if (!body.HasGap && JsonText.TryParse(body.Head, maxDepth) is { } whole)
        {
            return whole;
        }

        isOverLimit = isOverLimit || JsonText.IsDeeperThan(body.Head.Span, maxDepth);
        if (!isOverLimit)
        {
            return null;
        }

        return JsonSalvage.Read(body.Head.Span, body.Tail.Span);
    }
}
