namespace Stakeout.Privacy;

/// <summary>Tells names that hold credentials, such as <c>api_key</c>, from look-alikes such as <c>max_tokens</c>.</summary>
internal static class SecretKeys
{
    /// <summary>Only so many characters at the end of a name are looked at.</summary>
    public const int MaxLength = 128;

    private static readonly string[] Endings =
    [
        "password",
        "passwords",
        "passwd",
        "pwd",
        "passphrase",
        "secret",
        "secrets",
        "token",
        "authorization",
        "credential",
        "credentials",
        "cookie",
        "apikey",
        "apikeys",
        "accesskey",
        "secretkey",
        "privatekey",
        "accountkey",
        "subscriptionkey",
        "signingkey",
        "encryptionkey",
        "masterkey",
        "sharedaccesssignature",
        "amzsignature",
    ];

    // Tokens that page, cancel or count, and open nothing.
    private static readonly string[] HarmlessEndings =
    [
        "pagetoken",
        "nexttoken",
        "continuationtoken",
        "paginationtoken",
        "cancellationtoken",
        "progresstoken",
        "maxtoken",
        "eostoken",
        "bostoken",
        "padtoken",
        "stoptoken",
        "firsttoken",
        "pertoken",
    ];

    public static bool IsSecret(ReadOnlySpan<char> key)
    {
        var name = Normalize(key, stackalloc char[MaxLength]);
        return EndsWithAny(name, Endings) && !EndsWithAny(name, HarmlessEndings);
    }

    /// <summary>The end of the key in lower case, without separators.</summary>
    public static ReadOnlySpan<char> Normalize(scoped ReadOnlySpan<char> key, Span<char> buffer)
    {
        var length = 0;
        foreach (var c in key[Math.Max(0, key.Length - buffer.Length)..])
        {
            if (c is not ('_' or '-' or ' '))
            {
                buffer[length++] = char.ToLowerInvariant(c);
            }
        }

        return buffer[..length];
    }

    private static bool EndsWithAny(ReadOnlySpan<char> name, string[] endings)
    {
        foreach (var ending in endings)
        {
            // The last letter rules most endings out, and is cheaper to compare.
            var mayMatch = name.Length >= ending.Length && name[^1] == ending[^1];
            if (mayMatch && name.EndsWith(ending))
            {
                return true;
            }
        }

        return false;
    }
}
