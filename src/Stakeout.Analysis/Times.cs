using System.Globalization;

namespace Stakeout.Analysis;

/// <summary>
/// Times and lengths of time as people type them. Only ISO dates are taken, since 01/02/2026 has two meanings.
/// </summary>
internal static class Times
{
    public const string LatencyForms = "a length of time such as 500ms, 1.5s or 2m";

    // A thousand years, so that any age still gives a date.
    private const long MaxSeconds = 1000 * 365 * TimeSpan.SecondsPerDay;

    private static readonly string[] Formats = ["yyyy-MM-dd", "yyyy-MM-dd'T'HH:mmK", "yyyy-MM-dd'T'HH:mm:ss.FFFFFFFK"];

    /// <summary>An age such as <c>2h</c>, or a time, which is UTC unless it has an offset. Null for anything else.</summary>
    public static DateTimeOffset? Parse(string text, DateTimeOffset now)
    {
        if (ParseLength(text) is { } age)
        {
            return now - age;
        }

        const DateTimeStyles AsUtc = DateTimeStyles.AssumeUniversal | DateTimeStyles.AdjustToUniversal;
        var iso = text.Trim().Replace(' ', 'T');
        return DateTimeOffset.TryParseExact(iso, Formats, CultureInfo.InvariantCulture, AsUtc, out var time) ? time : null;
    }

    /// <summary>A whole number and a unit, such as <c>30s</c> or <c>2w</c>. Null for anything else.</summary>
    public static TimeSpan? ParseLength(string text)
    {
        if (text is not [.. var digits, var unit] || SecondsIn(unit) is not { } secondsPerUnit)
        {
            return null;
        }

        if (!uint.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var count))
        {
            return null;
        }

        var seconds = count * secondsPerUnit;
        return seconds <= MaxSeconds ? TimeSpan.FromSeconds(seconds) : null;
    }

    /// <summary>As <see cref="ParseLength"/>, or a latency such as <c>500ms</c> or <c>1.5s</c>.</summary>
    public static TimeSpan? ParseLatency(string text) =>
        text switch
        {
            [.. var number, 'm', 's'] => ParseSeconds(number, secondsPerUnit: 0.001m),
            [.. var number, 's'] => ParseSeconds(number, secondsPerUnit: 1),
            _ => ParseLength(text),
        };

    private static TimeSpan? ParseSeconds(string number, decimal secondsPerUnit)
    {
        var isNumber = decimal.TryParse(number, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var count);
        if (!isNumber || count > MaxSeconds)
        {
            return null;
        }

        return TimeSpan.FromTicks((long)(count * secondsPerUnit * TimeSpan.TicksPerSecond));
    }

    private static long? SecondsIn(char unit) =>
        unit switch
        {
            's' => 1,
            'm' => TimeSpan.SecondsPerMinute,
            'h' => TimeSpan.SecondsPerHour,
            'd' => TimeSpan.SecondsPerDay,
            'w' => 7 * TimeSpan.SecondsPerDay,
            _ => null,
        };
}
