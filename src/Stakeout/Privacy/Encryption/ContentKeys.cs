using System.Collections.Concurrent;
using Stakeout.Json;

namespace Stakeout.Privacy.Encryption;

/// <summary>The keys in the settings: one that seals, and any number that only open. Thread-safe.</summary>
internal sealed class ContentKeys
{
    /// <summary>What to do about content that cannot be opened.</summary>
    public const string Advice = "Put the key in STAKEOUT_ENCRYPTION_KEY (Privacy:EncryptionKey) or Privacy:OldEncryptionKeys.";

    public const string SealingKeyMissing =
        "Privacy:Mode is Encrypted, but there is no key. "
        + "Set STAKEOUT_ENCRYPTION_KEY (Privacy:EncryptionKey) to what this prints: openssl rand -base64 32";

    private const int MaxMissingIds = 16;

    private readonly Dictionary<string, ContentKey> _byId = [];
    private readonly ConcurrentDictionary<string, bool> _missingIds = [];

    /// <param name="options">Validated settings.</param>
    public ContentKeys(PrivacyOptions options)
    {
        Current = ContentKey.Parse(options.EncryptionKey);
        foreach (var key in options.OldEncryptionKeys.Select(ContentKey.Parse).Append(Current).OfType<ContentKey>())
        {
            _byId[key.Id] = key;
        }
    }

    public ContentKey? Current { get; }

    public IReadOnlyCollection<string> Ids => _byId.Keys;

    /// <summary>The first few keys that a value needed, and that are not here.</summary>
    public List<string> MissingIds => [.. _missingIds.Keys.Order(StringComparer.Ordinal)];

    public static string DescribeMissing(List<string> ids) =>
        $"Some content is encrypted with key {string.Join(" or ", ids)}, which is not in the settings. {Advice}";

    /// <summary>A value that is not sealed, or that cannot be opened, is returned as it is.</summary>
    public string Open(string value, bool isJson)
    {
        if (SealedValue.Unwrap(value, isJson) is not { } unwrapped)
        {
            return value;
        }

        var pieces = SealedValue.Split(unwrapped);
        if (isJson && pieces is [{ IsJson: true } only])
        {
            return Open(only) ?? value;
        }

        var texts = Array.ConvertAll(pieces, OpenAsText);
        if (texts.Contains(null))
        {
            return value;
        }

        var text = string.Concat(texts);
        return isJson ? JsonText.Quote(text) : text;
    }

    /// <summary>Puts words for people in the place of a value that <see cref="Open(string, bool)"/> left sealed.</summary>
    public string Label(string value, bool isJson)
    {
        var keyId = SealedValue.Split(SealedValue.Unwrap(value, isJson)!)[0].KeyId;
        var reason = _byId.ContainsKey(keyId) ? "and damaged" : "which is not in the settings";
        var label = $"[encrypted with key {keyId}, {reason}]";
        return isJson ? JsonText.Quote(label) : label;
    }

    private string? OpenAsText(SealedPiece piece)
    {
        var opened = Open(piece);
        return opened is not null && piece.IsJson ? JsonText.Unquote(opened) : opened;
    }

    private string? Open(SealedPiece piece)
    {
        if (_byId.TryGetValue(piece.KeyId, out var key))
        {
            return key.Open(piece);
        }

        if (!_missingIds.ContainsKey(piece.KeyId) && _missingIds.Count < MaxMissingIds)
        {
            _missingIds[piece.KeyId] = true;
        }

        return null;
    }
}
