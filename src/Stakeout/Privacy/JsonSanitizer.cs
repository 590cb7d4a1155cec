using System.Globalization;
using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Privacy;

/// <summary>Rewrites values within one allowance of characters, redacting before it cuts so that no half of a secret is left.</summary>
/// <param name="redactor">The rules.</param>
/// <param name="allowance">How many characters may be kept in all.</param>
/// <param name="isSchema">In a JSON schema, an object under a key such as <c>password</c> describes a value and is no secret.</param>
internal sealed class JsonSanitizer(Redactor redactor, int allowance, bool isSchema)
{
    private const int MaxNumberChars = 64;

    private readonly List<string>? _path = redactor.HasStructuralRules ? [] : null;
    private int _remaining = allowance;

    public bool WasCut { get; private set; }

    public string Shape(string text)
    {
        text = SafeText.Clean(redactor.Redact(Blobs.Collapse(RedactEmbeddedJson(text))));
        var kept = SafeText.Cut(text, Math.Max(_remaining, 0));
        WasCut |= !ReferenceEquals(kept, text);
        Spend(text.Length);
        return kept;
    }

    public string Shape(JsonElement value, bool sortKeys) =>
        JsonText.Write((Sanitizer: this, value, sortKeys), static (json, state) =>
            state.Sanitizer.Write(json, state.value, state.sortKeys)
        );

    // Tool results reach a model as JSON inside a string, where keys and paths must still apply and escapes hide secrets from patterns.
    private string RedactEmbeddedJson(string text)
    {
        using var document = text.AsSpan().Trim() is ['{', .., '}'] or ['[', .., ']'] ? JsonText.TryParse(text) : null;
        var redacted = document is null
            ? null
            : new JsonSanitizer(redactor, int.MaxValue, isSchema).Shape(document.RootElement, sortKeys: false);
        return redacted?.Contains(Secrets.Mask, StringComparison.Ordinal) == true ? redacted : text;
    }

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
                json.WriteStringValue(Shape(value.AsString()!));
                break;
            case JsonValueKind.Number when NeedsQuoting(value):
                json.WriteStringValue(Shape(value.AsJson()!));
                break;
            default:
                Spend(value.RawUtf8().Length);
                value.WriteTo(json);
                break;
        }
    }

    // PostgreSQL's jsonb refuses numbers such as 1e999999, and a card number may be written as a number.
    private bool NeedsQuoting(JsonElement number)
    {
        var raw = number.RawUtf8();
        var exponent = raw.IndexOfAny("eE"u8);
        return raw.Length > MaxNumberChars
            || (exponent >= 0 && raw[(exponent + 1)..].TrimStart("+-"u8).Length > 3)
            || (redactor.HasTextRules && number.AsJson() is { } digits && redactor.Redact(digits) != digits);
    }

    private void WriteObject(Utf8JsonWriter json, JsonElement value, bool sortKeys)
    {
        json.WriteStartObject();
        var left = value.GetPropertyCount();
        foreach (
            var member in sortKeys
                ? value.Members().OrderBy(m => m.Key(), StringComparer.Ordinal)
                : value.Members().AsEnumerable()
        )
        {
            if (IsExhausted())
            {
                json.WriteString("…", $"[cut {left} members]");
                break;
            }

            var key = member.Key();
            json.WritePropertyName(SafeText.Cut(SafeText.Clean(redactor.Redact(key)), SafeText.MaxLabelChars));
            Spend(key.Length);
            WriteChild(json, key, member.Value, redactor.HidesKey(key) && !(isSchema && member.Value.IsObject()), sortKeys);
            left--;
        }

        json.WriteEndObject();
    }

    private void WriteArray(Utf8JsonWriter json, JsonElement value, bool sortKeys)
    {
        json.WriteStartArray();
        var index = 0;
        foreach (var item in value.Items())
        {
            if (IsExhausted())
            {
                json.WriteStringValue($"…[cut {value.GetArrayLength() - index} items]");
                break;
            }

            Spend(1);
            WriteChild(
                json,
                _path is null ? "" : index.ToString(CultureInfo.InvariantCulture),
                item,
                hiddenByKey: false,
                sortKeys
            );
            index++;
        }

        json.WriteEndArray();
    }

    private void WriteChild(Utf8JsonWriter json, string segment, JsonElement value, bool hiddenByKey, bool sortKeys)
    {
        _path?.Add(segment);
        if ((hiddenByKey || (_path is not null && redactor.HidesPath(_path))) && value.HasValue())
        {
            json.WriteStringValue(Secrets.Mask);
        }
        else
        {
            Write(json, value, sortKeys);
        }

        _path?.RemoveAt(_path.Count - 1);
    }

    private bool IsExhausted()
    {
        WasCut |= _remaining <= 0;
        return _remaining <= 0;
    }

    private void Spend(int chars) => _remaining = Math.Max(0, _remaining - chars);
}
