using System.Buffers;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace Stakeout.Json;

/// <summary>Reads JSON of unknown quality: a missing member, or one of the wrong kind, is absent, not an error.</summary>
internal static class LenientJson
{
    // Below this a double holds every whole number exactly.
    private const double MaxExactInteger = 1e15;

    // As in \n and \u00e9.
    private const int ShortEscapeBytes = 2;
    private const int UnicodeEscapeBytes = 6;

    private const int MaxPooledChars = 256 * 1024;

    private static readonly JsonElement EmptyArray = JsonElement.Parse("[]");
    private static readonly JsonElement EmptyObject = JsonElement.Parse("{}");

    public static JsonElement Get(this JsonElement element, ReadOnlySpan<byte> name) =>
        element.ValueKind == JsonValueKind.Object && element.TryGetProperty(name, out var value) ? value : default;

    /// <summary>The first of two spellings that has a value.</summary>
    public static JsonElement Get(this JsonElement element, ReadOnlySpan<byte> name, ReadOnlySpan<byte> otherName) =>
        element.Get(name).Or(element.Get(otherName));

    public static JsonElement Member(this JsonElement element, string name) => element.Get(Encoding.UTF8.GetBytes(name));

    public static JsonElement Or(this JsonElement element, JsonElement fallback) => element.HasValue() ? element : fallback;

    public static bool HasValue(this JsonElement element) =>
        element.ValueKind is not (JsonValueKind.Undefined or JsonValueKind.Null);

    public static bool IsObject(this JsonElement element) => element.ValueKind == JsonValueKind.Object;

    public static bool IsArray(this JsonElement element) => element.ValueKind == JsonValueKind.Array;

    public static bool IsString(this JsonElement element) => element.ValueKind == JsonValueKind.String;

    public static bool IsTrue(this JsonElement element) => element.ValueKind == JsonValueKind.True;

    /// <summary>Whether it is this string, written without escapes.</summary>
    public static bool Is(this JsonElement element, ReadOnlySpan<byte> text) =>
        element.IsString() && BetweenQuotes(element).SequenceEqual(text);

    public static JsonElement.ArrayEnumerator Items(this JsonElement element) =>
        (element.IsArray() ? element : EmptyArray).EnumerateArray();

    public static JsonElement.ObjectEnumerator Members(this JsonElement element) =>
        (element.IsObject() ? element : EmptyObject).EnumerateObject();

    public static ReadOnlySpan<byte> RawUtf8(this JsonElement element) => JsonMarshal.GetRawUtf8Value(element);

    /// <summary>The value as JSON text; null when absent.</summary>
    public static string? AsJson(this JsonElement element) =>
        element.HasValue() ? Encoding.UTF8.GetString(element.RawUtf8()) : null;

    public static string? AsString(this JsonElement element) => element.IsString() ? Decode(BetweenQuotes(element)) : null;

    /// <summary>A string that says something: null for an empty one.</summary>
    public static string? AsName(this JsonElement element) => element.AsString() is { Length: > 0 } name ? name : null;

    public static string Key(this JsonProperty property) => Decode(JsonMarshal.GetRawUtf8PropertyName(property));

    /// <summary>A whole number, also when it is written as 12.0 or "12".</summary>
    public static long? AsInteger(this JsonElement element) =>
        element.ValueKind switch
        {
            JsonValueKind.Number => WholeNumber(element),
            JsonValueKind.String => QuotedWholeNumber(element),
            _ => null,
        };

    public static double? AsDouble(this JsonElement element)
    {
        if (element.ValueKind != JsonValueKind.Number || !element.TryGetDouble(out var value))
        {
            return null;
        }

        return double.IsFinite(value) ? value : null;
    }

    public static decimal? AsDecimal(this JsonElement element) =>
        element.ValueKind == JsonValueKind.Number && element.TryGetDecimal(out var value) ? value : null;

    private static ReadOnlySpan<byte> BetweenQuotes(JsonElement text) => text.RawUtf8()[1..^1];

    private static long? WholeNumber(JsonElement number)
    {
        if (number.TryGetInt64(out var whole))
        {
            return whole;
        }

        if (number.TryGetDouble(out var real) && double.IsInteger(real) && Math.Abs(real) < MaxExactInteger)
        {
            return (long)real;
        }

        return null;
    }

    private static long? QuotedWholeNumber(JsonElement text) =>
        long.TryParse(BetweenQuotes(text), NumberStyles.None, CultureInfo.InvariantCulture, out var whole) ? whole : null;

    // JsonElement.GetString throws on half a surrogate pair, which streams send when they split an emoji across chunks.
    private static string Decode(ReadOnlySpan<byte> escaped)
    {
        if (!escaped.Contains((byte)'\\'))
        {
            return Encoding.UTF8.GetString(escaped);
        }

        // The pool would keep a large buffer for each thread, so a long text is measured and then written in place.
        if (escaped.Length > MaxPooledChars)
        {
            return string.Create(CountChars(escaped), escaped, static (chars, escaped) => DecodeTo(chars, escaped));
        }

        var chars = ArrayPool<char>.Shared.Rent(escaped.Length);
        var text = new string(chars, 0, DecodeTo(chars, escaped));
        ArrayPool<char>.Shared.Return(chars);
        return text;
    }

    private static int CountChars(ReadOnlySpan<byte> escaped)
    {
        var count = 0;
        while (escaped.IndexOf((byte)'\\') is var backslash and >= 0)
        {
            count += Encoding.UTF8.GetCharCount(escaped[..backslash]) + 1;
            Unescape(escaped[backslash..], out var escapeBytes);
            escaped = escaped[(backslash + escapeBytes)..];
        }

        return count + Encoding.UTF8.GetCharCount(escaped);
    }

    /// <summary>Returns how many characters it wrote.</summary>
    private static int DecodeTo(Span<char> chars, ReadOnlySpan<byte> escaped)
    {
        var length = 0;
        while (escaped.IndexOf((byte)'\\') is var backslash and >= 0)
        {
            length += Encoding.UTF8.GetChars(escaped[..backslash], chars[length..]);
            chars[length++] = Unescape(escaped[backslash..], out var escapeBytes);
            escaped = escaped[(backslash + escapeBytes)..];
        }

        return length + Encoding.UTF8.GetChars(escaped, chars[length..]);
    }

    /// <summary>The character for the escape that <paramref name="text"/> starts with, which the parser has checked.</summary>
    private static char Unescape(ReadOnlySpan<byte> text, out int escapeBytes)
    {
        var code = (char)text[1];
        if (code == 'u')
        {
            escapeBytes = UnicodeEscapeBytes;
            var digits = text[ShortEscapeBytes..UnicodeEscapeBytes];
            return (char)ushort.Parse(digits, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture);
        }

        escapeBytes = ShortEscapeBytes;
        return code switch
        {
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            'b' => '\b',
            'f' => '\f',
            _ => code,
        };
    }
}
