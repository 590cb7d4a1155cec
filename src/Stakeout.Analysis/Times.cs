using System.Globalization;

namespace Stakeout.Analysis;

/// <summary>Times and lengths of time as people type them. Only ISO dates are taken, since 01/02/2026 has two meanings.</summary>
internal static class Times
{
    private static readonly string[] Formats = ["yyyy-MM-dd", "yyyy-MM-dd'T'HH:mmK", "yyyy-MM-dd'T'HH:mm:ss.FFFFFFFK"];

    /// <summary>An age such as <c>2h</c>, or a time, which is UTC unless it has an offset.</summary>
    public static DateTimeOffset? Parse(string text, DateTimeOffset now) => now - ParseLength(text)
        ?? (DateTimeOffset.TryParseExact(text.Trim().Replace(' ', 'T'), Formats, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal | DateTimeStyles.AdjustToUniversal, out var time) ? time : null);

    public static TimeSpan? ParseLength(string text) => text is [.. var digits, var unit] && ushort.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var count)
        ? unit switch { 's' => TimeSpan.FromSeconds(count), 'm' => TimeSpan.FromMinutes(count), 'h' => TimeSpan.FromHours(count), 'd' => TimeSpan.FromDays(count), 'w' => TimeSpan.FromDays(7 * count), _ => null }
        : null;
}
