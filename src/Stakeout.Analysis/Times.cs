using System.Globalization;

namespace Stakeout.Analysis;

/// <summary>Times and lengths of time as people type them. Only ISO dates are taken, since 01/02/2026 has two meanings.</summary>
internal static class Times
{
    private const long MaxSeconds = 1000L * 365 * 86_400;

    private static readonly string[] Formats = ["yyyy-MM-dd", "yyyy-MM-dd'T'HH:mmK", "yyyy-MM-dd'T'HH:mm:ss.FFFFFFFK"];

    /// <summary>An age such as <c>2h</c>, or a time, which is UTC unless it has an offset.</summary>
    public static DateTimeOffset? Parse(string text, DateTimeOffset now) =>
        now - ParseLength(text)
        ?? (
            DateTimeOffset.TryParseExact(
                text.Trim().Replace(' ', 'T'),
                Formats,
                CultureInfo.InvariantCulture,
                DateTimeStyles.AssumeUniversal | DateTimeStyles.AdjustToUniversal,
                out var time
            )
                ? time
                : null
        );

    public static TimeSpan? ParseLength(string text) =>
        text is [.. var digits, var unit]
        && uint.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var count)
        && count
            * unit switch
            {
                's' => 1L,
                'm' => 60,
                'h' => 3600,
                'd' => 86_400,
                'w' => 604_800,
                _ => (long?)null,
            }
            is <= MaxSeconds
                and var seconds
            ? TimeSpan.FromSeconds(seconds)
            : null;
}
