using System.Text.RegularExpressions;

namespace Stakeout.Privacy.Credentials;

/// <summary>Secrets that their place gives away: in a PEM block, a URL, an HTTP header, a command or a call.</summary>
/// <remarks>Each pattern has a group named <c>value</c>, and runs only on a text that holds one of its hints.</remarks>
internal static partial class PlacedSecrets
{
    private const RegexOptions Verbose = RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture;
    private const RegexOptions VerboseAnyCase = Verbose | RegexOptions.IgnoreCase | RegexOptions.CultureInvariant;

    // What stands between the lines of a key in a file, a JSON string, source code or a quotation.
    private const string PemGap = """(?>(?:\s|\\+[nr]|\\(?=\r?\n)|\\?"|[',>\#]|\+(?=\s|")|&\#(?:10|13|xA|xD);)+)""";
    private const string PemChar = @"(?:[A-Za-z0-9+/=]|\\/|\\u002[Bb])";

    private const string Quote = """\\?["']""";
    private const string QuotedValue = $$"""{{Quote}}(?<value>[^"'\\\r\n]{1,256}){{Quote}}""";
    private const string Argument = $$"""(?:{{QuotedValue}}|(?<value>[^\s"'`\\\-][^\s"'`\\]{0,255}))""";
    private const string LaterInCommand = @"(?:[^\r\n|;&\\]{0,200}\\\r?\n){0,6}[^\r\n|;&]{0,200}?[ \t]";

    private static readonly Rule[] Rules =
    [
        new(["PRIVATE KEY"], PrivateKey()),
        new(["Private-Lines:"], PuttyKey()),
        new(["://"], UrlPassword()),
        new(["://"], UrlToken(), Randomness.IsRandom),
        new(["hooks.slack.com", "/webhook", "/bot"], Webhook(), Randomness.IsRandom),
        new(["auth", "bearer", "basic"], Authorization()),
        new(
            [
                "curl ",
                "mysql",
                "mariadb",
                "sshpass",
                "login",
                "redis-cli",
                "sqlcmd",
                "mongo",
                "sqlplus",
                "@tcp(",
                "chpasswd",
                ":5432:",
            ],
            Command()
        ),
        new(["identified ", "securestring", "cred", "auth", "login", "mysql", "getconnection", "jwt.", "pgp_"], Call()),
        new(["identified ", "cred", "login"], LoosePassword(), value => SecretValues.LooksSecret(Telling.Password, value)),
    ];

    private static readonly Hints AnyHint = new([.. Rules.SelectMany(rule => rule.Words).Append(Cookies.Hint).Distinct()]);

    public static string Redact(string text)
    {
        if (!AnyHint.AreIn(text))
        {
            return text;
        }

        foreach (var rule in Rules)
        {
            if (rule.Hints.AreIn(text))
            {
                text = Apply(rule, text);
            }
        }

        return text.Contains(Cookies.Hint, StringComparison.OrdinalIgnoreCase) ? Cookies.Redact(text) : text;
    }

    private static string Apply(Rule rule, string text)
    {
        var masked = new MaskedText(text);
        for (var match = rule.Pattern.Match(text); match.Success; match = match.NextMatch())
        {
            var value = match.Groups["value"];
            var isTooPlain = rule.MustLookLike is { } kind && !kind(value.ValueSpan);
            if (!isTooPlain && !Placeholders.IsPlaceholder(value.ValueSpan))
            {
                masked.Hide(value.Index, value.Length);
            }
        }

        return masked.Result;
    }

    // A first line without base64 after it is only a mention. A key that was cut short has no last line.
    [GeneratedRegex(
        $$"""
            -----BEGIN\ [A-Z0-9\ ]{0,40}PRIVATE\ KEY[A-Z\ ]{0,10}----- {{PemGap}}?
            (?:(?:Proc-Type|DEK-Info|Version|Comment):[^\r\n\\]{0,120} {{PemGap}}){0,4}
            (?<value>
                (?>{{PemChar}}{16,}) (?>{{PemGap}} {{PemChar}}{20,})*
                (?:(?:{{PemGap}} (?>{{PemChar}}+)){1,2} (?={{PemGap}}?-----END) | (?:\r?\n|\\n) {{PemChar}}+ \z)?
              | (?<=\n|\\n) (?>{{PemChar}}+) (?={{PemGap}}-----END)
            )
            """,
        Verbose
    )]
    private static partial Regex PrivateKey();

    [GeneratedRegex(@"Private-Lines:\ [0-9]+\r?\n (?<value>(?>[A-Za-z0-9+/=]+)(?:\r?\n(?>[A-Za-z0-9+/=]+)(?!-))*)", Verbose)]
    private static partial Regex PuttyKey();

    // Digits between the colon and a path are a port. A password may hold an at sign or a slash, though it should not.
    [GeneratedRegex(
        """
            ://(?!(?i:user(?:name)?:pass(?:word)?)@)(?>[^\s:/?\#"\[]{0,256}): (?!(?:[0-9]{1,5}|port)[/?\#])
            (?<value>[^\s/"]{1,512} | [^\s"@/][^\s"@]{1,128}(?<!/)) @
            """,
        Verbose
    )]
    private static partial Regex UrlPassword();

    [GeneratedRegex(@"://(?<value>(?>[\w\-]{20,256}))(?::x-oauth-basic|:)?@", Verbose)]
    private static partial Regex UrlToken();

    [GeneratedRegex(
        """
              hooks\.slack\.com/(?:services|workflows|triggers)/(?<value>(?>[A-Za-z0-9/]{20,}))
            | /api/webhooks/[0-9]{6,24}/(?<value>(?>[\w\-]{20,}))
            | /IncomingWebhook/(?<value>(?>[\w\-/]{20,}))
            | /bot[0-9]{6,12}:(?<value>(?>[\w\-]{30,}))
            """,
        Verbose
    )]
    private static partial Regex Webhook();

    // "Bearer" and "basic" are English words too: without a header's name, what follows must look like a credential.
    [GeneratedRegex(
        $$"""
              authorization(?:{{Quote}})?\]?\s{0,3}(?:[:=,]|=>)\s{0,3}\[?(?:{{Quote}})?
              (?:bearer|basic|token|api-?key|key|digest|negotiate|ntlm|bot|ssws|splunk|oauth)\ {1,3}
              (?!(?:token|key|header|scheme|auth\w*|is|and|or|realm|oauth_\w+)\b)
              (?<value>(?>[A-Za-z0-9+/_\-][A-Za-z0-9._~+/\-:|]*=*))(?!\()
            | (?:\bbearer(?:\ {1,3}|%20) | {{Quote}}(?:bearer|basic){{Quote}},\ ?{{Quote}})
              (?=[A-Za-z._~+/\-]{0,19}[0-9]|[A-Za-z]{20})(?<value>(?>[A-Za-z0-9._~+/\-|]{8,}=*))
            | \b(?-i:Basic)\ (?<value>(?>[A-Za-z0-9+/]{10,})==? | (?=[A-Za-z]{0,19}[0-9])(?>[A-Za-z0-9]{20,}))
            """,
        VerboseAnyCase
    )]
    private static partial Regex Authorization();

    [GeneratedRegex(
        $$"""
              \bcurl{{LaterInCommand}}(?:-u|--user|--proxy-user)[\ =]?["']?[^\s:"']{0,128}:(?<value>[^\s"'`\\]{1,256})
            | \bcurl{{LaterInCommand}}(?:-u|--user)\ ["']?(?<value>[\w\-]{20,256}):["']?(?!\S)
            | \b(?:mysql|mariadb)(?:dump|admin|-dump)?(?=\ -|\ \w+\ -){{LaterInCommand}}-p{{Argument}}
            | \bsshpass\ -p\ ?{{Argument}}
            | \b(?:(?:docker|podman|az|oc|cf|registry)\ login|mongo(?:sh|dump|restore)(?=\ )){{LaterInCommand}}-p\ {{Argument}}
            | \bredis-cli{{LaterInCommand}}-a\ {{Argument}}
            | \bsqlcmd{{LaterInCommand}}-P\ ?{{Argument}}
            | \bsqlplus\ \w{1,64}/(?<value>[^\s@]{1,128})@
            | \becho\ ["']?\w{1,32}:(?<value>[^\s"']{1,128})["']?\ \|\ (?:sudo\ )?chpasswd
            | (?<=\w):(?:5432|\*):[\w*\-]{1,64}:[\w.\-]{1,64}:(?<value>\S{1,128})       # A line of .pgpass
            | (?<=\w):(?<value>[^\s:"'@]{1,128})@tcp\(
            """,
        Verbose
    )]
    private static partial Regex Command();

    // SQL, PowerShell, and calls that take a password or a key by its position.
    [GeneratedRegex(
        $$"""
              \bidentified\ (?:with\ \w{1,40}\ )?by\ (?:password\ )?{{QuotedValue}}
            | \bConvertTo-SecureString\ (?:-String\ )?{{QuotedValue}}
            | \b(?:mysqli(?:_connect)?|getConnection)\((?:[^,\r\n]{1,128},\ ?){2}{{QuotedValue}}
            | \bjwt\.(?:sign|verify|encode|decode)\((?:\{[^{}]{0,200}\}|[\w.]{1,64}),\ ?{{QuotedValue}}
            | \bpgp_sym_(?:en|de)crypt\([^,\r\n]{1,128},\ ?{{QuotedValue}}
            | (?:NetworkCredential|BasicAuth|DigestAuth|basic_auth|PasswordCredentials?|BasicAWSCredentials|\bauth\ ?=\ ?|\.login)
              \((?:{{Quote}}[^"'\\\r\n]{1,128}{{Quote}}|[\w.]{1,64}),\ ?{{QuotedValue}}
            """,
        VerboseAnyCase
    )]
    private static partial Regex Call();

    // Without quotes, where prose could stand as well.
    [GeneratedRegex(
        """
              \b(?-i:IDENTIFIED\ BY)\ (?<value>[\w\#$]{4,128})
            | \b(?:creds|credentials|login)\*{0,2}(?:\ are|\ is|\ for\ [^:\r\n]{1,40})?:?\*{0,2}\ {1,3}`?[\w.@+\-]{2,80}`?
              \ /\ `?(?<value>[^\s`]{0,127}[^\s`.,)])
            """,
        VerboseAnyCase
    )]
    private static partial Regex LoosePassword();

    private sealed record Rule(string[] Words, Regex Pattern, Func<ReadOnlySpan<char>, bool>? MustLookLike = null)
    {
        public Hints Hints { get; } = new(Words);
    }
}
