using System.Collections.ObjectModel;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Privacy;

/// <summary>The one door through which the app's text enters a record: cleaned, redacted, then cut or hashed. Thread-safe.</summary>
internal sealed class ContentSanitizer(PrivacyOptions options, int maxChars, int maxDepth)
{
    private const int MaxErrorChars = 8192;
    private const int MaxLabels = 128;
    private const int MaxLabelValueChars = 2048;

    private readonly Redactor _redactor = new(options);
    private readonly byte[] _hashKey = Encoding.UTF8.GetBytes(options.HashKey ?? "");
    private readonly int _maxChars = maxChars;
    private readonly int _maxDepth = maxDepth;

    /// <summary>A name, model or other short text that is recorded in every content mode.</summary>
    public string? Label(string? text) => IsOwnWord(text) ? text : Bounded(text, SafeText.MaxLabelChars);

    public string? Error(string? text) => Bounded(text, MaxErrorChars);

    public IReadOnlyList<string> Tags(IReadOnlyList<string>? tags) =>
        tags is null ? [] : [.. tags.Take(MaxLabels).Select(Label).OfType<string>().Distinct()];

    public IReadOnlyDictionary<string, string> Labels(IReadOnlyList<KeyValuePair<string, string>>? pairs)
    {
        if (pairs is null)
        {
            return ReadOnlyDictionary<string, string>.Empty;
        }

        var labels = new Dictionary<string, string>();
        foreach (var (key, value) in pairs.Take(MaxLabels))
        {
            labels[Label(key)!] = _redactor.HidesKey(key) ? Secrets.Mask : Bounded(value, MaxLabelValueChars) ?? "";
        }

        return labels.AsReadOnly();
    }

    /// <summary>Shapes what a model call holds in every content mode.</summary>
    public ModelCall Labels(ModelCall call) =>
        call with
        {
            Provider = Label(call.Provider),
            RequestModel = Label(call.RequestModel),
            ResponseModel = Label(call.ResponseModel),
            ResponseId = Label(call.ResponseId),
            Endpoint = Label(call.Endpoint),
            FinishReasons = [.. call.FinishReasons.Select(reason => Label(reason)!)],
            RateLimits =
                call.RateLimits.Count == 0
                    ? call.RateLimits
                    : call.RateLimits.ToDictionary(p => Label(p.Key)!, p => Label(p.Value)!).AsReadOnly(),
            Parameters = call.Parameters?.StopSequences is { } stops
                ? call.Parameters with
                {
                    StopSequences = Tags(stops),
                }
                : call.Parameters,
        };

    /// <summary>Shapes a JSON value, and worsens <paramref name="state"/> when a limit applies.</summary>
    public string? Json(ReadOnlyMemory<byte> utf8, ContentMode mode, ref ContentState state, bool isSchema = false)
    {
        var sanitizer = new JsonSanitizer(_redactor, mode == ContentMode.Hashed ? int.MaxValue : _maxChars, isSchema);
        using var document = JsonText.TryParse(utf8, _maxDepth);
        if (document is null)
        {
            state = ContentState.OverLimit;
            return null;
        }

        var json = Value(document.RootElement, mode, sanitizer);
        state = sanitizer.WasCut && state == ContentState.Full ? ContentState.Cut : state;
        return json;
    }

    /// <summary>Shapes a plain string into a JSON value.</summary>
    public string Text(string text, ContentMode mode, ref ContentState state)
    {
        var sanitizer = new JsonSanitizer(_redactor, mode == ContentMode.Hashed ? int.MaxValue : _maxChars, isSchema: false);
        var json = JsonText.Quote(sanitizer.Shape(text));
        state = sanitizer.WasCut && state == ContentState.Full ? ContentState.Cut : state;
        return mode == ContentMode.Hashed ? JsonText.Quote(Hash(json)) : json;
    }

    public RecordedMessage Message(RecordedMessage message, ContentMode mode)
    {
        message = JoinIfSplitSecret(message);

        // One allowance for the whole message, shared by its parts in order.
        var sanitizer = new JsonSanitizer(_redactor, mode == ContentMode.Hashed ? int.MaxValue : _maxChars, isSchema: false);
        var parts = new MessagePart[message.Parts.Count];
        for (var i = 0; i < parts.Length; i++)
        {
            var part = message.Parts[i];
            var text = part.Text is null ? null : sanitizer.Shape(part.Text);
            parts[i] = new()
            {
                Type = Label(part.Type)!,
                Id = Label(part.Id),
                Name = Label(part.Name),
                Text = text is not null && mode == ContentMode.Hashed ? Hash(text) : text,
                Json = part.Json is null ? null : PartJson(part, mode, sanitizer),
            };
        }

        var name = Label(message.Name);
        return new(Label(message.Role)!, parts)
        {
            Name = name is not null && mode == ContentMode.Hashed ? Hash(name) : name,
            WasCut = sanitizer.WasCut,
        };
    }

    // The text parts are joined when stored, where a secret that was split between them would be whole again.
    private RecordedMessage JoinIfSplitSecret(RecordedMessage message)
    {
        string?[] texts =
            message.Parts.Count < 2 ? [] : [.. message.Parts.Where(p => p.Type == PartTypes.Text).Select(p => p.Text)];
        return
            texts.Length < 2
            || _redactor.Redact(string.Concat(texts)) == string.Concat(texts.Select(text => _redactor.Redact(text ?? "")))
            ? message
            : new(
                message.Role,
                [MessagePart.FromText(string.Concat(texts)), .. message.Parts.Where(p => p.Type != PartTypes.Text)]
            )
            {
                Name = message.Name,
            };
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

    private string PartJson(MessagePart part, ContentMode mode, JsonSanitizer sanitizer)
    {
        // A placeholder is useless once cut, and is no longer than a label.
        sanitizer =
            part.Type == PartTypes.BlobPlaceholder
                ? new JsonSanitizer(_redactor, SafeText.MaxLabelChars, isSchema: false)
                : sanitizer;
        using var document = JsonText.TryParse(Encoding.UTF8.GetBytes(part.Json!), _maxDepth)
            ?? JsonDocument.Parse(JsonText.Quote(part.Json!));
        return Value(document.RootElement, mode, sanitizer);
    }

    private string Value(JsonElement value, ContentMode mode, JsonSanitizer sanitizer) =>
        mode == ContentMode.Hashed
            ? JsonText.Quote(Hash(sanitizer.Shape(value, sortKeys: true)))
            : sanitizer.Shape(value, sortKeys: false);

    private string Hash(string text) =>
        "hmac:" + Convert.ToHexStringLower(HMACSHA256.HashData(_hashKey, Encoding.UTF8.GetBytes(text)), 0, 16);

    private string? Bounded(string? text, int maxChars) =>
        text is null ? null : SafeText.Cut(SafeText.Clean(_redactor.Redact(text)), maxChars);
}
