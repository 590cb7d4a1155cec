using System.Buffers;
using System.Globalization;
using System.Text;
using Stakeout.Json;
using Stakeout.Privacy;

namespace Stakeout.Analysis;

/// <summary>Figures and recorded text as people read them, the same in every culture. Unknown is a dash.</summary>
/// <remarks>A unit's upper bound lies where rounding would reach the next unit, so that nothing reads "1000ms".</remarks>
internal static class Format
{
    public const string Unknown = "-";

    // An excerpt reads at most this many characters for each that it shows, since white space may fold away.
    private const int ExcerptLookAhead = 4;
    private const char LastCommand = '\u2069';

    private static readonly CultureInfo Invariant = CultureInfo.InvariantCulture;

    private static readonly SearchValues<char> Commands = SearchValues.Create([
        .. Enumerable.Range(0, LastCommand + 1).Select(code => (char)code).Where(IsCommand),
    ]);

    public static string Count(long? count) => count?.ToString("#,0", Invariant) ?? Unknown;

    /// <summary>At most six characters.</summary>
    public static string Compact(long? count) =>
        count switch
        {
            null or < 10_000 => Count(count),
            < 999_950 => (count.Value / 1e3).ToString("0.#", Invariant) + "k",
            < 999_950_000 => (count.Value / 1e6).ToString("0.#", Invariant) + "M",
            _ => (count.Value / 1e9).ToString("0.#", Invariant) + "B",
        };

    /// <summary>A count with its noun, such as "1 run" or "2 runs".</summary>
    public static string Many(long count, string noun) => count == 1 ? $"1 {noun}" : $"{Count(count)} {noun}s";

    public static string Duration(double? milliseconds) =>
        milliseconds switch
        {
            null => Unknown,
            < 9.95 => milliseconds.Value.ToString("0.#", Invariant) + "ms",
            < 999.5 => milliseconds.Value.ToString("0", Invariant) + "ms",
            < 59_950 => (milliseconds.Value / 1000).ToString("0.0", Invariant) + "s",
            < 3_600_000 => (milliseconds.Value / 60_000).ToString("0.0", Invariant) + "m",
            _ => (milliseconds.Value / 3_600_000).ToString("0.0", Invariant) + "h",
        };

    public static string Cost(decimal? usd) =>
        usd switch
        {
            null => Unknown,
            0 => "$0",
            < 0.000001m => "<$0.000001",
            < 0.01m => "$" + usd.Value.ToString("0.000000", Invariant),
            < 1 => "$" + usd.Value.ToString("0.0000", Invariant),
            _ => "$" + usd.Value.ToString("#,0.00", Invariant),
        };

    /// <summary>One of a row's percentiles, with a tilde if it is approximate.</summary>
    public static string Percentile(StatsRow row, double? milliseconds) =>
        (row.PercentilesAreApproximate ? "~" : "") + Duration(milliseconds);

    /// <summary>A sum that leaves out unpriced calls ends in a plus.</summary>
    public static string Cost(RunTotals totals)
    {
        var cost = Cost(totals.CostUsd);
        var isPartial = totals.CostUsd is not null && totals.UnpricedCalls > 0;
        return isPartial ? cost + "+" : cost;
    }

    public static string Percent(double? share) =>
        share switch
        {
            null => Unknown,
            > 0 and < 0.1 => (share.Value * 100).ToString("0.#", Invariant) + "%",
            _ => (share.Value * 100).ToString("0", Invariant) + "%",
        };

    public static string Time(DateTimeOffset time) => time.UtcDateTime.ToString("yyyy-MM-dd HH:mm:ss", Invariant);

    /// <summary>A JSON string as its text, and any other value compact or indented.</summary>
    public static string Value(string json, bool isIndented = false)
    {
        if (json.StartsWith('"'))
        {
            return JsonText.Unquote(json);
        }

        return isIndented ? NormalJson.Indented(json) : NormalJson.Of(json);
    }

    /// <summary>The start of a text, on one line.</summary>
    public static string Excerpt(string text, int maxChars)
    {
        var head = text[..Math.Min(text.Length, ExcerptLookAhead * maxChars)];
        var words = head.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        var line = string.Join(' ', words);

        var isWhole = head.Length == text.Length && line.Length <= maxChars;
        if (isWhole)
        {
            return line;
        }

        var shown = line[..Math.Min(line.Length, maxChars - 1)];
        return SafeText.Clean(shown) + "…";
    }

    /// <summary>
    /// Spells out control characters and those that reorder text, which a terminal would obey. Line breaks and tabs stay, and
    /// JSON keeps its meaning.
    /// </summary>
    public static string Visible(string text)
    {
        if (!text.AsSpan().ContainsAny(Commands))
        {
            return text;
        }

        var visible = new StringBuilder();
        foreach (var c in text.Replace("\r\n", "\n", StringComparison.Ordinal))
        {
            if (Commands.Contains(c))
            {
                visible.Append(Invariant, $"\\u{(int)c:x4}");
            }
            else
            {
                visible.Append(c);
            }
        }

        return visible.ToString();
    }

    private static bool IsCommand(char c) =>
        c switch
        {
            '\n' or '\t' => false,

            // Unicode's line and paragraph separators, and its marks that embed, override or isolate a direction.
            (>= '\u2028' and <= '\u202E') or (>= '\u2066' and <= LastCommand) => true,
            _ => char.IsControl(c),
        };
}
