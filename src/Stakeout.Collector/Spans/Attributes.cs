using System.Globalization;
using Stakeout.Collector.Senders;
using Stakeout.Json;

namespace Stakeout.Collector.Spans;

/// <summary>Attributes as text; a list or a map as JSON. Tools disagree on the types, as on the names.</summary>
internal sealed class Attributes() : Dictionary<string, string>(StringComparer.Ordinal)
{
    /// <summary>The field's value, under whichever sender's name wins.</summary>
    public string? Text(SpanField field) => Text(KnownSenders.NamesOf(field));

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

    /// <summary>For a dialect: gives the name this value, unless there is none or the span says it already.</summary>
    public void Supply(string name, string? value)
    {
        if (value is not null && Text(name) is null)
        {
            this[name] = value;
        }
    }

    public decimal? Number(SpanField field) => ParseNumber(Text(field));

    public decimal? Number(string name) => ParseNumber(Text(name));

    public long? Integer(SpanField field) => ParseInteger(Text(field));

    public long? Integer(string name) => ParseInteger(Text(name));

    /// <summary>A JSON array of strings, or one string.</summary>
    public List<string> Strings(SpanField field)
    {
        if (Text(field) is not { } text)
        {
            return [];
        }

        using var list = text.StartsWith('[') ? JsonText.TryParse(text) : null;
        if (list is null)
        {
            return [text];
        }

        return [.. list.RootElement.Items().Select(item => item.AsName()).OfType<string>()];
    }

    /// <summary>The items of a flattened list, under one sender's prefix after another.</summary>
    public List<Attributes> Items(SpanField field)
    {
        List<Attributes> items = [];
        foreach (var prefix in KnownSenders.NamesOf(field))
        {
            items.AddRange(Items(prefix));
        }

        return items;
    }

    /// <summary>A list that was flattened into names like <c>prefix.0.role</c>.</summary>
    public List<Attributes> Items(string prefix)
    {
        SortedDictionary<int, Attributes> items = [];
        foreach (var (name, value) in this)
        {
            if (!TrySplitItemName(name, prefix, out var index, out var member))
            {
                continue;
            }

            if (!items.TryGetValue(index, out var item))
            {
                item = [];
                items.Add(index, item);
            }

            item[member] = value;
        }

        return [.. items.Values];
    }

    private static bool TrySplitItemName(string name, string prefix, out int index, out string member)
    {
        index = 0;
        member = "";
        if (!name.StartsWith(prefix, StringComparison.Ordinal))
        {
            return false;
        }

        if (name[prefix.Length..].Split('.', 3) is not ["", var digits, var rest])
        {
            return false;
        }

        member = rest;
        return int.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out index);
    }

    private static decimal? ParseNumber(string? text) =>
        decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number : null;

    private static long? ParseInteger(string? text)
    {
        if (ParseNumber(text) is not { } number || !decimal.IsInteger(number) || Math.Abs(number) > long.MaxValue)
        {
            return null;
        }

        return (long)number;
    }
}
