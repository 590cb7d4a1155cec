using Stakeout.Privacy;

namespace Stakeout.Playback.Scrubbing;

/// <summary>
/// Keeps the response headers that clients act on. The rest, such as cookies, dates and request ids, is secret or different
/// every time.
/// </summary>
internal static class HeaderScrubber
{
    /// <summary>In lower case and in order, so that the file does not depend on how the server sent them.</summary>
    public static List<KeyValuePair<string, string>> Scrub(IEnumerable<KeyValuePair<string, string>> headers) =>
        headers
            .Select(header => KeyValuePair.Create(header.Key.ToLowerInvariant(), Secrets.Redact(header.Value)))
            .Where(header => IsKept(header.Key))
            .DistinctBy(header => header.Key)
            .OrderBy(header => header.Key, StringComparer.Ordinal)
            .ToList();

    private static bool IsKept(string name) =>
        name is "content-type" or "location" or "x-should-retry" or "x-amzn-errortype"
        || name.StartsWith("retry-after", StringComparison.Ordinal)
        || IsBedrockTokenCount(name);

    private static bool IsBedrockTokenCount(string name) =>
        name.StartsWith("x-amzn-bedrock-", StringComparison.Ordinal) && name.EndsWith("-count", StringComparison.Ordinal);
}
