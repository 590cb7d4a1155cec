using System.Collections.ObjectModel;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Stakeout.Json;
using Stakeout.Model.Fields;
using Stakeout.Privacy.Encryption;

namespace Stakeout.Privacy;

/// <summary>The one door through which the app's text enters a record: cleaned, redacted, then cut or hashed.</summary>
/// <remarks>
/// It has a method for each kind of value; <see cref="RecordSanitizer"/> applies them to a whole record. Labels and errors
/// are kept in every content mode. Content is hashed in <see cref="ContentMode.Hashed"/>, and otherwise cut; in
/// <see cref="ContentMode.None"/> callers bring none. Encryption comes later, in <see cref="RecordSealer"/>. Thread-safe.
/// </remarks>
/// <param name="options">The user's rules and hash key.</param>
/// <param name="maxChars">How much is kept of one argument, result or message.</param>
/// <param name="maxDepth">The deepest JSON that is read.</param>
/// <param name="asFirstRelease">See <see cref="AsFirstRelease"/>.</param>
internal sealed partial class ContentSanitizer(PrivacyOptions options, int maxChars, int maxDepth, bool asFirstRelease = false)
{
    private const int MaxErrorChars = 8192;
    private const int MaxLabels = 128;
    private const int MaxNamedValueChars = 2048;
    private const int HashBytes = 16;

    private readonly Redactor _redactor = new(options, asFirstRelease);
    private readonly byte[] _hashKey = Encoding.UTF8.GetBytes(options.HashKey ?? "");
    private readonly int _maxChars = maxChars;
    private readonly int _maxDepth = maxDepth;

    /// <summary>The same settings with the first release's rules, only to compare with what was stored by them.</summary>
    public ContentSanitizer AsFirstRelease => field ??= new(options, _maxChars, _maxDepth, asFirstRelease: true);

    /// <summary>Set for records that a Stakeout made elsewhere, whose encrypted values any rule or cut would destroy.</summary>
    public bool KeepsSealedValues { get; init; }

    /// <summary>A cut shows only in content that was whole: every other state already tells of a greater loss.</summary>
    public static void NoteCut(bool wasCut, ref ContentState state)
    {
        if (wasCut && state == ContentState.Full)
        {
            state = ContentState.Cut;
        }
    }

    public bool Keeps(Field field, string value) =>
        KeepsSealedValues && field.IsEncrypted && SealedValue.Is(value, field.HoldsJson);

    /// <summary>A name, model or other short text that is recorded in every content mode.</summary>
    public string? Label(string? text) => IsOwnWord(text) ? text : RedactAndCut(text, SafeText.MaxLabelChars);

    public string? Error(string? text) => RedactAndCut(text, MaxErrorChars);

    /// <summary>Each as a label, in its place. Returns the same list when none changes.</summary>
    public IReadOnlyList<string> Labels(IReadOnlyList<string> texts)
    {
        string[]? labels = null;
        for (var i = 0; i < texts.Count; i++)
        {
            var label = Label(texts[i])!;
            if (label != texts[i])
            {
                labels ??= [.. texts];
                labels[i] = label;
            }
        }

        return labels?.AsReadOnly() ?? texts;
    }

    /// <summary>Each key and value as a label. Returns the same map when none changes.</summary>
    /// <remarks>A key hides nothing, since a rate limit's may end in <c>token</c>.</remarks>
    public IReadOnlyDictionary<string, string> Labels(IReadOnlyDictionary<string, string> pairs)
    {
        Dictionary<string, string>? labels = null;
        var seen = 0;
        foreach (var (key, value) in pairs)
        {
            var keyLabel = Label(key)!;
            var valueLabel = Label(value)!;
            if (keyLabel != key || valueLabel != value)
            {
                labels ??= new Dictionary<string, string>(pairs.Take(seen));
            }

            // Two keys may be redacted to the same text.
            labels?[keyLabel] = valueLabel;
            seen++;
        }

        return labels?.AsReadOnly() ?? pairs;
    }

    /// <summary>The first tags as labels, without repeats.</summary>
    public IReadOnlyList<string> Tags(IReadOnlyList<string>? tags)
    {
        if (tags is null || tags.Count == 0)
        {
            return [];
        }

        return [.. tags.Take(MaxLabels).Select(Label).OfType<string>().Distinct()];
    }

    /// <summary>The first pairs of metadata or attributes. A key that names a secret hides its value.</summary>
    public IReadOnlyDictionary<string, string> NamedValues(IReadOnlyDictionary<string, string> pairs)
    {
        if (pairs.Count == 0)
        {
            return ReadOnlyDictionary<string, string>.Empty;
        }

        var values = new Dictionary<string, string>();
        foreach (var (key, value) in pairs.Take(MaxLabels))
        {
            var place = _redactor.PlaceOf(key);
            var isHidden = _redactor.HidesKey(key) || place.Hides(value);
            var kept = isHidden ? Secrets.Mask : RedactAndCut(value, MaxNamedValueChars, place);
            values[Label(key)!] = kept ?? "";
        }

        return values.AsReadOnly();
    }

    /// <summary>Sanitises a JSON value, and worsens <paramref name="state"/> when a limit applies.</summary>
    public string? Json(ReadOnlyMemory<byte> utf8, ContentMode mode, ref ContentState state, bool isSchema = false)
    {
        using var document = JsonText.TryParse(utf8, _maxDepth);
        if (document is null)
        {
            state = ContentState.OverLimit;
            return null;
        }

        var sanitizer = CreateJsonSanitizer(mode, isSchema);
        var json = JsonValue(document.RootElement, mode, sanitizer);
        NoteCut(sanitizer.WasCut, ref state);
        return json;
    }

    /// <summary>Sanitises a plain string into a JSON value, which hashes as the same string would inside JSON.</summary>
    public string Text(string text, ContentMode mode, ref ContentState state)
    {
        var sanitizer = CreateJsonSanitizer(mode, isSchema: false);
        var json = JsonText.Quote(sanitizer.Sanitize(text));
        NoteCut(sanitizer.WasCut, ref state);
        return mode == ContentMode.Hashed ? JsonText.Quote(Hash(json)) : json;
    }

    /// <summary>Sanitises a plain string that stays one.</summary>
    public string PlainText(string text, ContentMode mode, ref ContentState state)
    {
        var sanitizer = CreateJsonSanitizer(mode, isSchema: false);
        var kept = sanitizer.Sanitize(text);
        NoteCut(sanitizer.WasCut, ref state);
        return HashIfAsked(kept, mode);
    }

    // These give a record its structure. They hold nothing of the app's, and no rule of the user's may change them.
    private static bool IsOwnWord(string? text) =>
        text
            is Roles.User
                or Roles.Assistant
                or Roles.System
                or Roles.Tool
                or PartTypes.Text
                or PartTypes.Reasoning
                or PartTypes.ToolCall
                or PartTypes.ToolCallResponse
                or PartTypes.BlobPlaceholder
                or Operations.Chat
                or Operations.ExecuteTool;

    // A hash stands for the whole value, so nothing is cut before it is taken.
    private JsonSanitizer CreateJsonSanitizer(ContentMode mode, bool isSchema)
    {
        var allowance = mode == ContentMode.Hashed ? int.MaxValue : _maxChars;
        return new JsonSanitizer(_redactor, allowance, isSchema);
    }

    private string JsonValue(JsonElement value, ContentMode mode, JsonSanitizer sanitizer)
    {
        if (mode != ContentMode.Hashed)
        {
            return sanitizer.Sanitize(value, sortKeys: false);
        }

        // Sorted, so that equal values have equal hashes.
        return JsonText.Quote(Hash(sanitizer.Sanitize(value, sortKeys: true)));
    }

    private string HashIfAsked(string text, ContentMode mode) => mode == ContentMode.Hashed ? Hash(text) : text;

    private string Hash(string text)
    {
        var hash = HMACSHA256.HashData(_hashKey, Encoding.UTF8.GetBytes(text));
        return "hmac:" + Convert.ToHexStringLower(hash, 0, HashBytes);
    }

    private string? RedactAndCut(string? text, int maxChars, Place place = default)
    {
        if (text is null)
        {
            return null;
        }

        return SafeText.Cut(SafeText.Clean(_redactor.Redact(text, place)), maxChars);
    }
}
