using System.Buffers;
using System.Text.RegularExpressions;

namespace Stakeout.Privacy;

/// <summary>Finds credentials in text. Every pattern is atomic or bounded, so that time stays linear.</summary>
internal static partial class Secrets
{
    public const string Mask = "[REDACTED]";

    // A key starts a word: the same letters inside base64 do not count. A JSON escape or a percent code also ends a word.
    private const string WordStart = @"(?<=^|[^A-Za-z0-9+/_\-]|\\[nrt]|\\u[0-9A-Fa-f]{4}|%[0-9A-Fa-f]{2})";
    private const string WordOrSegmentStart = @"(?<=^|[^A-Za-z0-9+_\-]|\\[nrt]|\\u[0-9A-Fa-f]{4}|%[0-9A-Fa-f]{2})";

    private static readonly SearchValues<string> TokenHints = SearchValues.Create(
        [
            "sk-",
            "sk_",
            "rk_",
            "AIza",
            "ya29.",
            "gsk_",
            "xai-",
            "hf_",
            "pplx-",
            "r8_",
            "fw_",
            "nvapi-",
            "ghp_",
            "gho_",
            "ghu_",
            "ghs_",
            "ghr_",
            "github_pat_",
            "AKIA",
            "ASIA",
            "ABSK",
            "bedrock-api-key-",
            "xox",
            "xapp-",
            "hooks.slack.com",
            "eyJ",
            "PRIVATE KEY",
            "://",
        ],
        StringComparison.Ordinal
    );

    private static readonly SearchValues<string> SchemeHints = SearchValues.Create(
        ["bearer", "authorization", "cookie:"],
        StringComparison.OrdinalIgnoreCase
    );

    /// <summary>Returns the same instance when there is nothing to redact.</summary>
    public static string Redact(string text)
    {
        if (text.AsSpan().ContainsAny(TokenHints))
        {
            text = PrivateKey().Replace(text, Mask);
            text = KnownToken().Replace(text, Mask);
            text = UrlPassword().Replace(text, "${before}" + Mask + "@");
        }

        if (text.AsSpan().ContainsAny(SchemeHints))
        {
            text = AuthorizationValue().Replace(text, "${before}" + Mask);
        }

        return SecretAssignments.Redact(text);
    }

    [GeneratedRegex(@"-----BEGIN [A-Z0-9 ]{0,40}PRIVATE KEY[A-Z ]{0,10}-----[\s\S]*?(?:-----END [A-Z0-9 ]{0,60}-----|\z)")]
    private static partial Regex PrivateKey();

    [GeneratedRegex(
        WordOrSegmentStart
            + @"(?:c?sk-(?>[A-Za-z0-9_\-]{16,})|[sr]k_(?>[A-Za-z0-9_]{20,})|ya29\.(?>[A-Za-z0-9_\-.]{20,})"
            + @"|(?:gsk_|xai-|hf_|pplx-|r8_|fw_|gh[pousr]_)(?>[A-Za-z0-9]{20,})|(?:github_pat_|nvapi-)(?>[A-Za-z0-9_\-]{20,})"
            + @"|bedrock-api-key-(?>[A-Za-z0-9+/=]{20,})|(?:xox[a-z]|xapp)-(?>[A-Za-z0-9\-]{10,})|hooks\.slack\.com/services/(?>[A-Za-z0-9/]{20,})"
            + @"|eyJ(?>[A-Za-z0-9_\-]{6,})\.(?>[A-Za-z0-9_\-]{2,})\.(?>[A-Za-z0-9_\-]*)|(?:AKIA|ASIA)[A-Z0-9]{16}(?![A-Za-z0-9+]))"
            + "|"
            + WordStart
            + @"(?:AIza(?>[A-Za-z0-9_\-]{30,})|ABSK(?>[A-Za-z0-9+/=]{40,}))"
    )]
    private static partial Regex KnownToken();

    [GeneratedRegex(@"(?<before>://(?>[^\s:/?#""]{0,256}):)(?!\d{1,5}[/?#])[^\s/""]{1,512}@")]
    private static partial Regex UrlPassword();

    // "Bearer" and "basic" are English words too: what follows must look like a token, or follow a header's name.
    [GeneratedRegex(
        @"(?<before>authorization\\?[""']?\s{0,3}[:=]\s{0,3}\\?[""']?(?:bearer|basic|token|apikey|key|digest|negotiate|ntlm)\s{1,3})(?>[A-Za-z0-9._~+/\-]+=*)"
            + @"|(?<before>\bcookie: ?)(?>[\w\-.]{1,128})=(?>[^\r\n""]+)"
            + @"|(?<before>\bbearer(?:\s{1,3}|%20))(?=[A-Za-z._~+/\-]{0,19}\d|[A-Za-z._~+/\-]{20})(?>[A-Za-z0-9._~+/\-]{8,}=*)",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex AuthorizationValue();
}
