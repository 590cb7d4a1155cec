using System.Buffers;
using System.Globalization;
using System.Text;
using Stakeout.Json;
using Stakeout.Privacy;

namespace Stakeout.Analysis;

/// <summary>Figures and recorded text as people read them, the same in every culture. Unknown is a dash.</summary>
internal static class Format
{
    public const string Unknown = "-";

    private static readonly CultureInfo Invariant = CultureInfo.InvariantCulture;

    private static readonly SearchValues<char> Commands = SearchValues.Create([
        .. Enumerable
            .Range(0, 0x206A)
            .Select(code => (char)code)
            .Where(c => (char.IsControl(c) && c is not ('\n' or '\t')) || c is (>= '\u2028' and <= '\u202E') or >= '\u2066'),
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

    public static string Many(long count, string noun) => $"{Count(count)} {noun}{(count == 1 ? "" : "s")}";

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
            _ => "$"
                + usd.Value.ToString(
                    usd < 0.01m ? "0.000000"
                        : usd < 1 ? "0.0000"
                        : "#,0.00",
                    Invariant
                ),
        };

    /// <summary>A sum that leaves out unpriced calls ends in a plus.</summary>
    public static string Cost(RunTotals totals) =>
        Cost(totals.CostUsd) + (totals is { UnpricedCalls: > 0, CostUsd: not null } ? "+" : "");

    public static string Percent(double? share) =>
        share is { } known ? (known * 100).ToString(known is > 0 and < 0.1 ? "0.#" : "0", Invariant) + "%" : Unknown;

    public static string Time(DateTimeOffset time) => time.UtcDateTime.ToString("yyyy-MM-dd HH:mm:ss", Invariant);

    /// <summary>A JSON string as its text, and any other value compact or indented.</summary>
    public static string Value(string json, bool isIndented = false) =>
        json.StartsWith('"') ? JsonText.Unquote(json)
        : isIndented ? NormalJson.Indented(json)
        : NormalJson.Of(json);

    /// <summary>The start of a text, on one line.</summary>
    public static string Excerpt(string text, int maxChars)
    {
        var head = text.Length > 4 * maxChars ? text[..(4 * maxChars)] : text;
        var line = string.Join(' ', head.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));
        return line.Length <= maxChars && head.Length == text.Length
            ? line
            : SafeText.Clean(line[..Math.Min(line.Length, maxChars - 1)]) + "…";
    }

    /// <summary>Spells out control characters and those that reorder text, which a terminal would obey. Line breaks and tabs stay, and JSON keeps its meaning.</summary>
    public static string Visible(string text)
    {
        if (!text.AsSpan().ContainsAny(Commands))
        {
            return text;
        }

        var visible = new StringBuilder();
        foreach (var c in text.Replace("\r\n", "\n", StringComparison.Ordinal))
        {
            _ = Commands.Contains(c) ? visible.Append(Invariant, $"\\u{(int)c:x4}") : visible.Append(c);
        }

        return visible.ToString();
    }
}
