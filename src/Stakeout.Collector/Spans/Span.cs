using System.Globalization;
using Stakeout.Analysis.Files;

namespace Stakeout.Collector.Spans;

/// <summary>Attributes as text; a list or a map as JSON. Tools disagree on the types, as on the names.</summary>
internal sealed class Attributes() : Dictionary<string, string>(StringComparer.Ordinal)
{
    /// <summary>The first of these names that has a value.</summary>
    public string? Text(params ReadOnlySpan<string> names)
    {
        foreach (var name in names)
        {
            if (TryGetValue(name, out var value) && value.Length > 0)
            {
                return value;
            }
        }

        return null;
    }

    public decimal? Number(params ReadOnlySpan<string> names) =>
        decimal.TryParse(Text(names), NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number : null;

    public long? Integer(params ReadOnlySpan<string> names) =>
        Number(names) is { } number && decimal.IsInteger(number) && Math.Abs(number) <= long.MaxValue ? (long)number : null;

    /// <summary>A list that was flattened into names like <c>prefix.0.role</c>.</summary>
    public List<Attributes> Items(string prefix)
    {
        SortedDictionary<int, Attributes> items = [];
        foreach (var (name, value) in this)
        {
            if (
                name.StartsWith(prefix, StringComparison.Ordinal)
                && name[prefix.Length..].Split('.', 3) is ["", var digits, var rest]
                && int.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var index)
            )
            {
                (items[index] = items.GetValueOrDefault(index) ?? [])[rest] = value;
            }
        }

        return [.. items.Values];
    }
}

internal sealed record SpanEvent(string Name, Attributes Attributes);

/// <summary>A span from any tool, in any encoding. Ids are lower-case hexadecimal.</summary>
internal sealed record Span(
    string TraceId,
    string SpanId,
    string? ParentSpanId,
    string Name,
    DateTimeOffset Start,
    DateTimeOffset End,
    Attributes Attributes
)
{
    public string? Service { get; init; }

    public bool IsError { get; init; }

    public string? StatusMessage { get; init; }

    /// <summary>Its parent is in another process, which may never send it.</summary>
    public bool IsEntry { get; init; }

    public IReadOnlyList<SpanEvent> Events { get; init; } = [];

    /// <summary>By OTLP's kinds SERVER and CONSUMER, or its flag for a remote parent.</summary>
    public static bool IsEntryByOtlp(long kind, long flags) => kind is 2 or 5 || (flags & 0x200) != 0;

    public static DateTimeOffset Time(decimal? unixNanoseconds, string member) =>
        unixNanoseconds is > 0 and <= ulong.MaxValue and var known
            ? DateTimeOffset.UnixEpoch.AddTicks((long)(known / 1000) * TimeSpan.TicksPerMicrosecond)
            : throw new InputException($"A span's {member} is missing or is not a time.");

    /// <summary>Takes hexadecimal in either case, also without leading zeros, and base64. Null for none or all zeros.</summary>
    public static string? Id(string? text, int bytes, string member)
    {
        Span<byte> decoded = stackalloc byte[bytes];
        var id =
            text is null ? ""
            : text.Length <= 2 * bytes && text.All(char.IsAsciiHexDigit) ? text.ToLowerInvariant().PadLeft(2 * bytes, '0')
            : Convert.TryFromBase64String(
                text.Replace('-', '+').Replace('_', '/').PadRight((text.Length + 3) / 4 * 4, '='),
                decoded,
                out var length
            )
            && length == bytes
                ? Convert.ToHexStringLower(decoded)
            : throw new InputException($"A span's {member} is not {bytes} bytes in hexadecimal or base64.");
        return id.AsSpan().ContainsAnyExcept('0') ? id : null;
    }

    public static string RequiredId(string? text, int bytes, string member) =>
        Id(text, bytes, member) ?? throw new InputException($"A span has no {member}.");
}
