using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace Stakeout.Json;

/// <summary>Reads JSON of unknown quality: a missing member, or one of the wrong kind, is absent rather than an error.</summary>
internal static class LenientJson
{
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

    public static bool Is(this JsonElement element, ReadOnlySpan<byte> text) =>
        element.IsString() && element.RawUtf8()[1..^1].SequenceEqual(text);

    public static JsonElement.ArrayEnumerator Items(this JsonElement element) =>
        (element.IsArray() ? element : EmptyArray).EnumerateArray();

    public static JsonElement.ObjectEnumerator Members(this JsonElement element) =>
        (element.IsObject() ? element : EmptyObject).EnumerateObject();

    public static ReadOnlySpan<byte> RawUtf8(this JsonElement element) => JsonMarshal.GetRawUtf8Value(element);

    /// <summary>The value as JSON text; null when absent.</summary>
    public static string? AsJson(this JsonElement element) =>
        element.HasValue() ? Encoding.UTF8.GetString(element.RawUtf8()) : null;

    public static string? AsString(this JsonElement element) => element.IsString() ? Decode(element.RawUtf8()[1..^1]) : null;

    /// <summary>A string that says something: null for an empty one.</summary>
    public static string? AsName(this JsonElement element) => element.AsString() is { Length: > 0 } name ? name : null;

    public static string Key(this JsonProperty property) => Decode(JsonMarshal.GetRawUtf8PropertyName(property));

    /// <summary>A whole number, also when it is written as 12.0 or "12".</summary>
    public static long? AsInteger(this JsonElement element) =>
        element.ValueKind switch
        {
            JsonValueKind.Number when element.TryGetInt64(out var whole) => whole,
            JsonValueKind.Number when element.TryGetDouble(out var real) && double.IsInteger(real) && Math.Abs(real) < 1e15 =>
                (long)real,
            JsonValueKind.String
                when long.TryParse(element.RawUtf8()[1..^1], NumberStyles.None, CultureInfo.InvariantCulture, out var quoted) =>
                quoted,
            _ => null,
        };

    public static double? AsDouble(this JsonElement element) =>
        element.ValueKind == JsonValueKind.Number && element.TryGetDouble(out var value) && double.IsFinite(value)
            ? value
            : null;

    public static decimal? AsDecimal(this JsonElement element) =>
        element.ValueKind == JsonValueKind.Number && element.TryGetDecimal(out var value) ? value : null;

    // JsonElement.GetString throws on half a surrogate pair, which streams send when they split an emoji across chunks.
    private static string Decode(ReadOnlySpan<byte> escaped)
    {
        var slash = escaped.IndexOf((byte)'\\');
        if (slash < 0)
        {
            return Encoding.UTF8.GetString(escaped);
        }

        var chars = System.Buffers.ArrayPool<char>.Shared.Rent(escaped.Length);
        var length = 0;
        for (; slash >= 0; slash = escaped.IndexOf((byte)'\\'))
        {
            length += Encoding.UTF8.GetChars(escaped[..slash], chars.AsSpan(length));
            var code = (char)escaped[slash + 1];
            chars[length++] = code switch
            {
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                'b' => '\b',
                'f' => '\f',
                'u' => (char)
                    ushort.Parse(escaped.Slice(slash + 2, 4), NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture),
                _ => code,
            };
            escaped = escaped[(slash + (code == 'u' ? 6 : 2))..];
        }

        length += Encoding.UTF8.GetChars(escaped, chars.AsSpan(length));
        var text = new string(chars, 0, length);
        System.Buffers.ArrayPool<char>.Shared.Return(chars);
        return text;
    }
}
