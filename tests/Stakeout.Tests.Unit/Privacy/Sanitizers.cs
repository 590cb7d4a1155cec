using System.Text;
using Stakeout.Privacy;

namespace Stakeout.Tests.Privacy;

/// <summary>Sanitisers without a monitor, and secrets that no scanner takes this repository's files to hold.</summary>
internal static class Sanitizers
{
    public const string HashKey = "a key of some length";

    public static readonly string Key = "sk-" + new string('k', 20);

    public static ContentSanitizer Create(int maxChars = 10_000, int maxDepth = 64, Action<PrivacyOptions> configure = null)
    {
        var options = new PrivacyOptions { HashKey = HashKey };
        configure?.Invoke(options);
        return new ContentSanitizer(options, maxChars, maxDepth);
    }

    public static (string Json, ContentState State) Sanitize(
        this ContentSanitizer sanitizer,
        string json,
        ContentMode mode = ContentMode.Full,
        bool isSchema = false
    )
    {
        var state = mode == ContentMode.Hashed ? ContentState.Hashed : ContentState.Full;
        var kept = sanitizer.Json(Encoding.UTF8.GetBytes(json), mode, ref state, isSchema);
        return (kept, state);
    }

    public static string HashOf(string text)
    {
        var hash = System.Security.Cryptography.HMACSHA256.HashData(
            Encoding.UTF8.GetBytes(HashKey),
            Encoding.UTF8.GetBytes(text)
        );
        return "hmac:" + Convert.ToHexStringLower(hash)[..32];
    }
}
