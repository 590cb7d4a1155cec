using System.Collections.ObjectModel;

namespace Stakeout.Http;

/// <summary>What is kept of a response's status line and headers.</summary>
internal readonly record struct ResponseHead(
    int Status,
    string? Reason,
    string? MediaType,
    string? Encoding,
    long? Length,
    string? AwsErrorType,
    string? AwsRequestId,
    IReadOnlyDictionary<string, string> RateLimits
)
{
    private const int MaxRateLimitHeaders = 32;

    // Read unvalidated, since parsing a header rewrites what the app sees of it.
    public static ResponseHead Of(HttpResponseMessage response)
    {
        Dictionary<string, string>? limits = null;
        foreach (var (name, values) in response.Headers.NonValidated)
        {
            if (IsRateLimit(name) && limits is not { Count: >= MaxRateLimitHeaders })
            {
                (limits ??= [])[name.ToLowerInvariant()] = values.ToString();
            }
        }

        var (headers, content) = (response.Headers.NonValidated, response.Content.Headers.NonValidated);
        return new(
            (int)response.StatusCode,
            response.ReasonPhrase,
            content.TryGetValues("Content-Type", out var type) ? type.ToString().Split(';')[0].Trim().ToLowerInvariant() : null,
            ContentEncoding(response.Content),
            content.TryGetValues("Content-Length", out var length) && long.TryParse(length.ToString(), out var bytes)
                ? bytes
                : null,
            headers.TryGetValues("x-amzn-ErrorType", out var error) ? error.ToString().Split(':')[0] : null,
            headers.TryGetValues("x-amzn-RequestId", out var id) ? id.ToString() : null,
            limits?.AsReadOnly() ?? ReadOnlyDictionary<string, string>.Empty
        );
    }

    public static string? ContentEncoding(HttpContent content) =>
        content.Headers.NonValidated.TryGetValues("Content-Encoding", out var values) ? values.ToString() : null;

    private static bool IsRateLimit(string name) =>
        name.Contains("ratelimit", StringComparison.OrdinalIgnoreCase)
        || name.Contains("rate-limit", StringComparison.OrdinalIgnoreCase)
        || name.StartsWith("retry-after", StringComparison.OrdinalIgnoreCase);
}
