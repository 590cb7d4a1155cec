using Stakeout.Http;
using Stakeout.Json;
using Stakeout.Privacy;
using Stakeout.Providers;

namespace Stakeout.Playback.Wire;

/// <summary>A request as the app made it, not yet scrubbed. Only a model call has its dialect, and its body.</summary>
internal sealed record WireRequest(string Method, Uri Url, byte[] Body, ModelDialect? Dialect)
{
    public static bool IsModelCall(HttpRequestMessage request) => DialectOf(request) is not null;

    public static ModelDialect? DialectOf(HttpRequestMessage request) =>
        RequestCapture.OfHandler(request)?.Dialect
        ?? (
            request is { Content: not null, RequestUri: { IsAbsoluteUri: true } url } && request.Method == HttpMethod.Post
                ? DialectOf(url)
                : null
        );

    public static ModelDialect? DialectOf(Uri url) =>
        BuiltInDialects.All.FirstOrDefault(dialect => dialect.MatchesPath(UrlPaths.Of(url)));

    /// <summary>A body that the dialect does not know shows that the path only looked like a model call's.</summary>
    public static WireRequest Of(string method, Uri url, byte[] body, string? contentEncoding, ModelDialect? dialect)
    {
        body = Bodies.Decode(body, contentEncoding);
        return new(
            method,
            url,
            body,
            dialect is not null
            && (dialect.HasDistinctivePath || RequestReader.ReadSummary(dialect, url, new(body), JsonText.MaxDepth) is not null)
                ? dialect
                : null
        );
    }

    /// <summary>What it asks, redacted as a monitor with these settings would record it.</summary>
    public ModelRequest Read(ContentSanitizer sanitizer) =>
        RequestReader.Read(Dialect!, Url, new(Body), JsonText.MaxDepth, new(sanitizer, new(), ContentMode.Full), out _)
        ?? new(null);

    public override string ToString() => $"{Method} {Secrets.Redact(UrlPaths.Endpoint(Url))}";
}
