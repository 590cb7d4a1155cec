using System.Collections.Frozen;

namespace Stakeout.Privacy.Credentials;

/// <summary>The first question: is the name telling?</summary>
/// <remarks>
/// A name is judged by its last word, its noun, and by the word before that, its qualifier: an <c>api key</c> is a secret, a
/// <c>sort key</c> is not, and an <c>api key name</c> is a name.
/// </remarks>
internal static class SecretNames
{
    /// <summary>"Password" in languages whose words are not made of ASCII letters alone.</summary>
    public static readonly string[] ForeignPasswords =
    [
        "contraseña",
        "mot de passe",
        "пароль",
        "密码",
        "密碼",
        "パスワード",
        "비밀번호",
    ];

    /// <summary>Every telling name in ASCII holds one of these.</summary>
    public static readonly Hints Hints = new(
        "pass",
        "pwd",
        "pw:",
        "pw=",
        "pw\"",
        "pw ",
        "_pw",
        "secret",
        "token",
        "key",
        "cred",
        "auth",
        "cookie",
        "sig=",
        "signature",
        "psk",
        "_pat",
        "jwt",
        "sessid",
        "senha",
        "kennwort",
        "code=",
        "appid="
    );

    // These say which copy or encoding it is, and leave the noun before them in charge.
    private static readonly FrozenSet<string> Variants = Words(
        "prod production dev development test staging stage qa uat live local sandbox old new current previous primary secondary "
            + "backup value val string str text plain plaintext raw hex base b encoded data v ro rw confirm confirmation again wo"
    );

    // After a telling word, these name a fact about the secret.
    private static readonly FrozenSet<string> Descriptors = Words(
        "id ids identifier name names arn ref url uri endpoint address path file filename dir type kind format version "
            + "fingerprint thumbprint prefix suffix header field label title description hint pattern regex policy count limit "
            + "length size usage expires expiry expiration at time date ttl scope scopes provider method mode source symbol "
            + "contract mint account index error message enum required user username login email host region client tenant issuer "
            + "audience alg algorithm sha hash digest checksum etag minimum maximum in"
    );

    private static readonly FrozenSet<string> SecretKeyKinds = Words(
        "api access secret private priv account subscription signing sign encryption encrypt decryption master admin auth "
            + "license licence functions consumer shared preshared hmac jwt aes crypto webhook validation deploy"
    );

    private static readonly FrozenSet<string> HarmlessKeyKinds = Words(
        "public pub publishable site partition row sort range hash cache idempotency idempotence idempotent foreign unique "
            + "composite natural surrogate object s blob file item entity record issue project lookup dedup dedupe "
            + "deduplication translation resource message event group shard correlation instrumentation evaluated start trace "
            + "host document node parent lock"
    );

    private static readonly FrozenSet<string> SecretTokenKinds = Words(
        "access refresh auth oauth authorization api bearer id session security secret private personal bot sas jwt admin "
            + "github gh gitlab slack npm hf vault"
    );

    // Tokens that page, cancel, count or are traded, and open nothing.
    private static readonly FrozenSet<string> HarmlessTokenKinds = Words(
        "page next continuation pagination paging cursor sync delta resume resumption cancellation cancel progress change "
            + "concurrency idempotency max min eos bos pad unk cls sep mask stop start end first last per input output prompt "
            + "completion total special design color base quote sell buy src dst key"
    );

    private static readonly FrozenSet<string> HarmlessPassKinds = Words(
        "boarding first second third last next render day season guest test tests single multi one two forward backward low high"
    );

    // These make the name an action, or the label of its button.
    private static readonly FrozenSet<string> Actions = Words(
        "show hide forgot change generate toggle validate verify require"
    );

    // Words that are often written together with "pass", which also ends "bypass" and "compass".
    private static readonly FrozenSet<string> JoinedPassKinds = Words(
        "db ssh smtp mail require store key user admin root mysql"
    );

    private static readonly string[] JoinableNouns = ["password", "passwd", "pwd", "secret", "token"];

    /// <summary>Judges the key of a JSON member or of metadata.</summary>
    public static Telling OfKey(ReadOnlySpan<char> key)
    {
        key = key[Math.Max(0, key.Length - KeySet.MaxLength)..];
        if (EndsWithForeignPassword(key))
        {
            return Telling.Password;
        }

        return Hints.AreIn(key) ? Of(key, wordBefore: "") : Telling.No;
    }

    /// <param name="name">An identifier in any style.</param>
    /// <param name="wordBefore">In text, what may qualify a name of one word, as in <c>API key</c> or <c>Jwt:Key</c>.</param>
    public static Telling Of(ReadOnlySpan<char> name, ReadOnlySpan<char> wordBefore)
    {
        var words = NameWords.Of(name);
        while (words.Count > 1 && Variants.Contains(words[^1]))
        {
            words.RemoveAt(words.Count - 1);
        }

        if (words.Count == 0)
        {
            return Telling.No;
        }

        var isOneWord = words.Count == 1;
        var qualifier = isOneWord ? NameWords.Of(wordBefore).LastOrDefault("") : words[^2];
        var telling = OfNoun(words[^1], qualifier, isOneWord) ?? OfInnerNoun(words);

        // In an environment, a key is a service's, whatever the service is called.
        var isVariable = !isOneWord && !name.ContainsAnyInRange('a', 'z');
        return telling == Telling.Weak && isVariable ? Telling.Ambiguous : telling;
    }

    /// <summary>How telling a key is inside an object whose own name is telling, as in <c>"secrets": {"db": …}</c>.</summary>
    public static Telling Within(Telling outer, string key)
    {
        var own = OfKey(key);
        if (outer < Telling.Ambiguous || own > Telling.Weak)
        {
            return own;
        }

        var noun = NameWords.Of(key).LastOrDefault("");
        if (noun is "pin" or "otp")
        {
            return Telling.Password;
        }

        return Descriptors.Contains(noun) ? Telling.No : outer;
    }

    /// <summary>Null for a noun that has nothing to do with secrets.</summary>
    private static Telling? OfNoun(string noun, string qualifier, bool isOneWord) =>
        noun switch
        {
            "password" when Actions.Contains(qualifier) => Telling.Ambiguous,
            "password"
            or "passwords"
            or "passwd"
            or "passphrase"
            or "passcode"
            or "pwd"
            or "passwort"
            or "kennwort"
            or "senha" => Telling.Password,
            "pass" or "pw" when HarmlessPassKinds.Contains(qualifier) => Telling.No,
            "pw" => Telling.Password,
            "pass" => isOneWord ? Telling.Ambiguous : Telling.Password,
            "secret" or "secrets" when qualifier is "existing" or "pull" => Telling.No,
            "secret" or "secrets" or "psk" => Telling.Secret,
            "key" or "keys" => OfKeyKind(qualifier),
            "token" => OfTokenKind(qualifier),
            "tokens" => SecretTokenKinds.Contains(qualifier) ? Telling.Ambiguous : Telling.No,
            "authorization" or "auth" when qualifier is "prior" or "pre" => Telling.No,
            "authorization" or "auth" or "credential" or "credentials" or "creds" or "cookie" or "cookies" => Telling.Ambiguous,
            "jwt" or "pat" or "jsessionid" or "phpsessid" => Telling.Weak,

            // Most signatures prove something and open nothing, and a model's must come back as it was sent.
            "signature" => qualifier is "amz" or "goog" or "access" ? Telling.Secret : Telling.No,
            _ => OfJoinedNoun(noun),
        };

    private static Telling OfKeyKind(string qualifier)
    {
        if (SecretKeyKinds.Contains(qualifier))
        {
            return Telling.Secret;
        }

        return HarmlessKeyKinds.Contains(qualifier) ? Telling.No : Telling.Weak;
    }

    private static Telling OfTokenKind(string qualifier)
    {
        if (SecretTokenKinds.Contains(qualifier))
        {
            return Telling.Secret;
        }

        return HarmlessTokenKinds.Contains(qualifier) ? Telling.No : Telling.Ambiguous;
    }

    /// <summary>A qualifier and a noun without a gap, as in <c>PGPASSWORD</c> or <c>apikey</c>.</summary>
    private static Telling? OfJoinedNoun(string word)
    {
        if (Array.Find(JoinableNouns, noun => word.EndsWith(noun, StringComparison.Ordinal)) is { } noun)
        {
            return OfNoun(noun, word[..^noun.Length], isOneWord: false);
        }

        if (word.EndsWith("key", StringComparison.Ordinal))
        {
            var kind = word[..^"key".Length];
            var isSecretKind = SecretKeyKinds.Any(known => kind.EndsWith(known, StringComparison.Ordinal));
            return isSecretKind ? Telling.Secret : null;
        }

        var isJoinedPass = word.EndsWith("pass", StringComparison.Ordinal) && JoinedPassKinds.Contains(word[..^"pass".Length]);
        return isJoinedPass ? Telling.Password : null;
    }

    /// <summary>A name that goes on after its noun, as in <c>API_KEY_OPENAI</c>.</summary>
    private static Telling OfInnerNoun(List<string> words)
    {
        if (Descriptors.Contains(words[^1]))
        {
            return Telling.No;
        }

        for (var i = 0; i < words.Count - 1; i++)
        {
            var qualifier = i == 0 ? "" : words[i - 1];
            if (OfNoun(words[i], qualifier, isOneWord: true) >= Telling.Ambiguous)
            {
                return Telling.Weak;
            }
        }

        return Telling.No;
    }

    private static bool EndsWithForeignPassword(ReadOnlySpan<char> key)
    {
        foreach (var word in ForeignPasswords)
        {
            if (key.EndsWith(word, StringComparison.OrdinalIgnoreCase))
            {
                return true;
            }
        }

        return false;
    }

    private static FrozenSet<string> Words(string words) => words.Split(' ').ToFrozenSet(StringComparer.Ordinal);
}
