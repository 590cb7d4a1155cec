using Stakeout.Json;
using Stakeout.Providers.Framing;

namespace Stakeout.Providers;

/// <summary>From a request's bytes to what it asks.</summary>
internal static class RequestReader
{
    /// <summary>Returns null when the body is not of the dialect. Without a <paramref name="content"/> reader, messages are passed over.</summary>
    public static ModelRequest? Read(ModelDialect dialect, Uri uri, Body body, int maxDepth, ContentReader? content, out bool isOverLimit)
    {
        body = body.WithoutByteOrderMark();
        using var parsed = body.HasGap ? null : JsonText.TryParse(body.Head, maxDepth);
        isOverLimit = body.IsOverLimit || (parsed is null && JsonText.IsDeeperThan(body.Head.Span, maxDepth));
        using var salvaged = parsed is null && isOverLimit ? JsonSalvage.Read(body.Head.Span, body.Tail.Span) : null;
        var request = new ModelRequest(isOverLimit ? null : content);
        var document = parsed ?? salvaged;
        return document is not null && (dialect.ReadRequest(uri, document.RootElement, request) || (body.HasGap && dialect.HasDistinctivePath)) ? request : null;
    }
}
