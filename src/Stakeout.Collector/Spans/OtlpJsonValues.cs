using System.Globalization;
using System.Text;
using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Collector.Spans;

/// <summary>Reads what OTLP's spans and logs have in common in JSON: scopes, times and typed values.</summary>
internal static class OtlpJsonValues
{
    /// <summary>A function for each item, so that a reader can refuse one and take the rest.</summary>
    public static IEnumerable<Func<T>> ReadItems<T>(
        IEnumerable<(SpanSource Source, JsonElement Items)> scopes,
        Func<JsonElement, SpanSource, T> read
    )
    {
        foreach (var (source, items) in scopes)
        {
            foreach (var item in items.Items())
            {
                yield return () => read(item, source);
            }
        }
    }

    public static string? ScopeName(JsonElement scope) =>
        scope.Get("scope"u8, "instrumentationLibrary"u8).Get("name"u8).AsName();

    // The specification quotes 64-bit numbers, but not every sender does.
    public static decimal? Nanoseconds(JsonElement value)
    {
        var isQuoted = decimal.TryParse(value.AsString(), NumberStyles.None, CultureInfo.InvariantCulture, out var quoted);
        return isQuoted ? quoted : value.AsDecimal();
    }

    public static Attributes ReadAttributes(JsonElement owner)
    {
        Attributes attributes = [];
        foreach (var pair in owner.Get("attributes"u8).Items())
        {
            attributes[Key(pair)] = AsText(pair.Get("value"u8)) ?? "";
        }

        return attributes;
    }

    /// <summary>A text as it is, any other value as JSON, and null for none.</summary>
    public static string? AsText(JsonElement value)
    {
        if (value.Get("stringValue"u8, "string_value"u8).AsString() is { } text)
        {
            return text;
        }

        var json = new StringBuilder();
        AppendJson(json, value);
        return json.Equals("null") ? null : JsonText.Unquote(json.ToString());
    }

    private static string Key(JsonElement pair) => pair.Get("key"u8).AsString() ?? "";

    private static void AppendJson(StringBuilder json, JsonElement value)
    {
        var list = value.Get("arrayValue"u8, "array_value"u8);
        var map = value.Get("kvlistValue"u8, "kvlist_value"u8);
        if (list.HasValue())
        {
            AppendList(json, list);
        }
        else if (map.HasValue())
        {
            AppendMap(json, map);
        }
        else
        {
            json.Append(ScalarAsJson(value));
        }
    }

    private static void AppendList(StringBuilder json, JsonElement list)
    {
        json.Append('[');
        foreach (var (index, item) in list.Get("values"u8).Items().Index())
        {
            json.Append(index == 0 ? "" : ",");
            AppendJson(json, item);
        }

        json.Append(']');
    }

    private static void AppendMap(StringBuilder json, JsonElement map)
    {
        json.Append('{');
        foreach (var (index, pair) in map.Get("values"u8).Items().Index())
        {
            json.Append(index == 0 ? "" : ",").Append(JsonText.Quote(Key(pair))).Append(':');
            AppendJson(json, pair.Get("value"u8));
        }

        json.Append('}');
    }

    private static string ScalarAsJson(JsonElement value)
    {
        if (value.Get("intValue"u8, "int_value"u8).AsString() is { } quotedInteger)
        {
            return JsonText.ValueOrQuoted(quotedInteger);
        }

        // Every other type is one member whose value is JSON already.
        return value.Members().Select(member => member.Value.AsJson()).FirstOrDefault(json => json is not null) ?? "null";
    }
}
