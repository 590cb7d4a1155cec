using System.Globalization;
using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Privacy;

/// <summary>Rewrites values within one allowance of characters.</summary>
/// <remarks>
/// It redacts before it cuts, so that no half of a secret is left.
/// Every value that passes spends some of the allowance. Once it is spent, the rest of each open string, array and object
/// gives way to a mark, so that the result is still valid JSON. Not thread-safe: make one for each value or message.
/// </remarks>
/// <param name="redactor">The rules.</param>
/// <param name="allowance">How many characters may be kept in all.</param>
/// <param name="isSchema">In a JSON schema, an object under one of the user's keys describes a value, and is kept.</param>
internal sealed class JsonSanitizer(Redactor redactor, int allowance, bool isSchema)
{
    private const int MaxNumberChars = 64;
    private const int MaxExponentDigits = 3;

    // The keys and indexes from the root to the value being written; kept only when a rule could need it.
    private readonly List<string>? _path = redactor.HasPathRules ? [] : null;
    private int _remaining = allowance;
    private Place _place;

    public bool WasCut { get; private set; }

    public string Sanitize(string text)
    {
        var embedded = _place.IsExempt ? null : EmbeddedJson.Sanitize(text, redactor, isSchema);

        // A text with nothing to hide keeps its own spacing.
        if (embedded?.Contains(Secrets.Mask, StringComparison.Ordinal) == true)
        {
            text = embedded;
        }

        if (!redactor.IsFirstRelease)
        {
            text = WrappedBase64.Collapse(text);
        }

        text = Blobs.Collapse(text);

        // As plain text, JSON would lose the exempt values that were just spared.
        var place = embedded is not null && redactor.HasExemptions ? Place.Exempt : _place;
        text = SafeText.Clean(redactor.Redact(text, place));

        var kept = SafeText.Cut(text, Math.Max(_remaining, 0));
        WasCut |= !ReferenceEquals(kept, text);
        Spend(text.Length);
        return kept;
    }

    /// <summary>The value, sanitised, as JSON text.</summary>
    public string Sanitize(JsonElement value, bool sortKeys) =>
        JsonText.Write((Sanitizer: this, Value: value, SortKeys: sortKeys), static (json, state) =>
            state.Sanitizer.Write(json, state.Value, state.SortKeys)
        );

    private void Write(Utf8JsonWriter json, JsonElement value, bool sortKeys)
    {
        switch (value.ValueKind)
        {
            case JsonValueKind.Object:
                WriteObject(json, value, sortKeys);
                break;
            case JsonValueKind.Array:
                WriteArray(json, value, sortKeys);
                break;
            case JsonValueKind.String:
                json.WriteStringValue(Sanitize(value.AsString()!));
                break;
            case JsonValueKind.Number when IsTooLargeToStore(value) || MatchesTextRule(value):
                json.WriteStringValue(Sanitize(value.AsJson()!));
                break;
            default:
                Spend(value.RawUtf8().Length);
                value.WriteTo(json);
                break;
        }
    }

    // PostgreSQL's jsonb refuses numbers such as 1e999999.
    private static bool IsTooLargeToStore(JsonElement number)
    {
        var raw = number.RawUtf8();
        if (raw.Length > MaxNumberChars)
        {
            return true;
        }

        var exponent = raw.IndexOfAny("eE"u8);
        return exponent >= 0 && raw[(exponent + 1)..].TrimStart("+-"u8).Length > MaxExponentDigits;
    }

    // A card number may be written as a number.
    private bool MatchesTextRule(JsonElement number)
    {
        if (!redactor.HasTextRules)
        {
            return false;
        }

        var digits = number.AsJson()!;
        return redactor.Redact(digits, _place) != digits;
    }

    private void WriteObject(Utf8JsonWriter json, JsonElement value, bool sortKeys)
    {
        IEnumerable<JsonProperty> members = value.Members();
        if (sortKeys)
        {
            members = members.OrderBy(member => member.Key(), StringComparer.Ordinal);
        }

        json.WriteStartObject();
        var left = value.GetPropertyCount();
        foreach (var member in members)
        {
            if (_remaining <= 0)
            {
                WasCut = true;
                json.WriteString("…", $"[cut {left} members]");
                break;
            }

            WriteMember(json, value, member, sortKeys);
            left--;
        }

        json.WriteEndObject();
    }

    private void WriteMember(Utf8JsonWriter json, JsonElement owner, JsonProperty member, bool sortKeys)
    {
        var key = member.Key();
        json.WritePropertyName(SafeText.Cut(SafeText.Clean(redactor.Redact(key)), SafeText.MaxLabelChars));
        Spend(key.Length);

        var describesValue = isSchema && member.Value.IsObject();
        var hiddenByKey = !describesValue && redactor.HidesKey(key);
        WriteChild(json, key, member.Value, redactor.PlaceOfMember(owner, key, _place), hiddenByKey, sortKeys);
    }

    private void WriteArray(Utf8JsonWriter json, JsonElement value, bool sortKeys)
    {
        json.WriteStartArray();
        var index = 0;
        var places = new ItemPlaces(redactor, _place);
        foreach (var item in value.Items())
        {
            if (_remaining <= 0)
            {
                WasCut = true;
                json.WriteStringValue($"…[cut {value.GetArrayLength() - index} items]");
                break;
            }

            // Every item costs something, or an array of empty ones would never be cut.
            Spend(1);
            var segment = _path is null ? "" : index.ToString(CultureInfo.InvariantCulture);
            WriteChild(json, segment, item, places.Next(item), hiddenByKey: false, sortKeys);
            index++;
        }

        json.WriteEndArray();
    }

    private void WriteChild(
        Utf8JsonWriter json,
        string segment,
        JsonElement value,
        Place place,
        bool hiddenByKey,
        bool sortKeys
    )
    {
        var outer = _place;
        _path?.Add(segment);
        _place = redactor.AtPath(place, _path);
        var isHidden = hiddenByKey || _place.Hides(value) || (_path is not null && redactor.HidesPath(_path));
        if (isHidden && value.HasValue())
        {
            json.WriteStringValue(Secrets.Mask);
        }
        else
        {
            Write(json, value, sortKeys);
        }

        _path?.RemoveAt(_path.Count - 1);
        _place = outer;
    }

    private void Spend(int chars) => _remaining = Math.Max(0, _remaining - chars);
}
