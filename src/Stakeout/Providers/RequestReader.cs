using System.Buffers;
using Stakeout.Json;
using Stakeout.Providers.Framing;

namespace Stakeout.Providers;

/// <summary>From a request's bytes to what it asks.</summary>
internal static class RequestReader
{
    /// <summary>Reads everything but the content. Returns null when the body is not of the dialect.</summary>
    public static ModelRequest? ReadSummary(ModelDialect dialect, Uri uri, Body body, int maxDepth)
    {
        if (!dialect.CanSkim || body.IsOverLimit)
        {
            return Read(dialect, uri, body, maxDepth, content: null, out _);
        }

        var outline = ArrayPool<byte>.Shared.Rent(body.Head.Length);
        var request = Read(
            dialect,
            uri,
            new(outline.AsMemory(0, JsonOutline.Write(body.Head.Span, outline))),
            maxDepth,
            content: null,
            out _
        );
        ArrayPool<byte>.Shared.Return(outline);
        return request;
    }

    /// <summary>Returns null when the body is not of the dialect. Without a <paramref name="content"/> reader, messages are passed over.</summary>
    public static ModelRequest? Read(
        ModelDialect dialect,
        Uri uri,
        Body body,
        int maxDepth,
        ContentReader? content,
        out bool isOverLimit
    )
    {
        body = body.WithoutByteOrderMark();
        using var parsed = body.HasGap ? null : JsonText.TryParse(body.Head, maxDepth);
        isOverLimit = body.IsOverLimit || (parsed is null && JsonText.IsDeeperThan(body.Head.Span, maxDepth));
        using var salvaged = parsed is null && isOverLimit ? JsonSalvage.Read(body.Head.Span, body.Tail.Span) : null;
        var request = new ModelRequest(isOverLimit ? null : content);
        var document = parsed ?? salvaged;
        return
            document is not null
            && (dialect.ReadRequest(uri, document.RootElement, request) || (body.HasGap && dialect.HasDistinctivePath))
            ? request
            : null;
    }
}
