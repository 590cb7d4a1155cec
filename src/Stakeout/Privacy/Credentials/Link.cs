using System.Text.RegularExpressions;

namespace Stakeout.Privacy.Credentials;

/// <summary>The syntax between a name and its value.</summary>
/// <param name="Kind">What it says about the value.</param>
/// <param name="End">Where the value starts, with its quote if it has one.</param>
internal readonly partial record struct Link(LinkKind Kind, int End)
{
    private const int MaxChars = 240;
    private const RegexOptions Verbose = RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture;
    private const RegexOptions VerboseAnyCase = Verbose | RegexOptions.IgnoreCase | RegexOptions.CultureInvariant;

    private const string Quote = """(?:\\{0,3}["'`]|&quot;)""";
    private const string Blank = @"[\ \t]{0,40}";
    private const string Space = @"(?:\s|\\[nrt]){0,40}";

    // Quotes, brackets and Markdown's emphasis around the name.
    private const string NameEnd = $$"""(?:{{Quote}}\]?|\*{1,2}|</(?:b|strong)>|\]|\(\))?""";
    private const string BeforeQuote = $$"""(?=[@brufLN]?{{Quote}})""";

    /// <summary>The ways to read what follows the name, the surest first.</summary>
    public static IEnumerable<Link> After(string text, NameInText name)
    {
        foreach (var (kind, pattern) in PatternsFor(text, name))
        {
            var length = pattern.LengthAtStart(text.AsSpan(name.End, Math.Min(MaxChars, text.Length - name.End)));
            if (length > 0)
            {
                yield return new Link(kind, name.End + length);
            }
        }
    }

    private static IEnumerable<(LinkKind Kind, Regex Pattern)> PatternsFor(string text, NameInText name)
    {
        if (name.IsElement(text))
        {
            yield return (LinkKind.Data, ElementContent());
        }

        if (name.IsFlagOrDirective(text))
        {
            yield return (LinkKind.Data, NextArgument());
        }

        yield return (LinkKind.Data, PairedValue());
        yield return (LinkKind.Tight, TightEquals());
        yield return (LinkKind.Spaced, Declaration());
        yield return (LinkKind.Spaced, Assignment());
        yield return (LinkKind.Beside, NextString());
        yield return (LinkKind.Beside, WrappedString());
        yield return (LinkKind.Sentence, Verb());
        yield return (LinkKind.Gap, Gap());
        if (name.Telling >= Telling.Ambiguous)
        {
            yield return (LinkKind.Announcement, RestOfLine());
        }
    }

    // The rest of the opening tag, when text and a closing tag follow.
    [GeneratedRegex($$"""^(?:\ [^<>]{0,120}[^/<>])?>{{Space}}(?:<!\[CDATA\[)?(?=[^<\s][^<]*</|[^<\s]+$)""", Verbose)]
    private static partial Regex ElementContent();

    [GeneratedRegex(
        $$"""
            ^(?: [\ \t]{1,8} | {{Quote}},\ ?{{BeforeQuote}} )
            (?! [\-=|<>\[(\s]                                                       # The next flag, or a usage line
              | (?:options?|flags?|argument|parameter|and|or|is|to|the|for)\b       # A sentence about the flag
              | [A-Z][a-z]+\ [a-z]+\b                                               # Its help text
            )
            """,
        Verbose
    )]
    private static partial Regex NextArgument();

    // The name is itself a value, of a member such as "name" or "key", and the real value follows.
    [GeneratedRegex(
        $$"""
            ^(?: {{Quote}}\ \{[^{}]{0,160}?\bdefault\ {1,20}=\ {1,4}                        # Terraform's variable
               | {{Quote}}?,?{{Space}} (?:"\w{1,20}":\ ?"[^"]{0,40}",{{Space}}){0,2}        # "name": "…", "value":
                 {{Quote}}?(?:parameter)?value{{Quote}}?{{Blank}}[:=]{{Blank}}
               | {{Quote}}(?:\ [\w\-]{1,20}="[^"]{0,40}"){1,4}\ value=                      # name="…" type="…" value=
               | {{Quote}}?:{{Space}}[{]?{{Space}}{{Quote}}?value{{Quote}}?:{{Blank}}       # "…": {"value":
               | {{Quote}}?\ --(?:value|secret-string|body)[\ =]                            # --name … --value
               | (?:</\w{1,20}>|{{Quote}}[^<>]{0,60}>){{Space}}<(?:value|string)>           # <key>…</key><string>
               | {{Quote}}(?:\ [\w:]{1,20}="\w{0,20}")?>                                    # <entry key="…">
                 (?=[^<\s]{1,200}</(?:entry|string|property|param|prop|setting)>)
               | "(?:\r?\n){2}(?=\S{1,200}\r?\n--)                                          # A part of a form
            )
            """,
        VerboseAnyCase
    )]
    private static partial Regex PairedValue();

    // Also when it is escaped, and the :- of a shell's default.
    [GeneratedRegex(@"^(?:=(?![=>~\s])|%3[Dd]|\\u003[Dd]|:-(?=[^\s}]{1,200}\}))", Verbose)]
    private static partial Regex TightEquals();

    // A type stands between the name and its value.
    [GeneratedRegex(
        $$"""
            ^(?: \??:\ ?[\w&'.\[\]<>|?\ ]{1,40}             # Python, TypeScript, Rust, Kotlin
               | \ (?:As\ )?[Ss]tring | \ N?VARCHAR\(\w+\)  # Go, Visual Basic, SQL
               | \[[0-9]*\] | \ \{\ get;[a-z;\ ]{0,20}\}    # C, and a property of C#
            )
            \ ?=\ ?(?:\w{1,20}\((?:default=)?)?{{BeforeQuote}}
            """,
        Verbose
    )]
    private static partial Regex Declaration();

    [GeneratedRegex(
        $$"""
            ^{{NameEnd}}{{Blank}}(?: =>{{Blank}}{{BeforeQuote}} | [:?]= | <- | =(?![=>~]) | :(?!:) | ： )
            (?:\*\*(?=\s)|</(?:b|strong|span|label)>)?{{Blank}}
            (?: [|>][\-+]?\r?\n{{Blank}}                                        # YAML's block
              | (?:\(|SecretStr\(|String::from\(|\[){{Space}}{{BeforeQuote}}    # What surely holds the value itself
            )?
            """,
        Verbose
    )]
    private static partial Regex Assignment();

    [GeneratedRegex(
        $$"""
            ^(?: {{Quote}}?\( | {{Quote}}\)?, | {{Quote}}\                      # The next argument
               | {{Quote}}?[)\]]?{{Blank}}(?:[=!]==?|\?\?|\|\||or|\?:)          # A comparison, or a default
               | \.[Ee]quals\(
               | {{Quote}}[\])"']{1,4}\.(?:fill|type|[sS]end_?[kK]eys|FillAsync|setValue)\(     # A test that fills a form
            )
            {{Space}}(?:default=)?{{BeforeQuote}}
            """,
        Verbose
    )]
    private static partial Regex NextString();

    // Such as = []byte("…") or = Encoding.UTF8.GetBytes("…"). The string may as well say where the value is found.
    [GeneratedRegex(
        $$"""
            ^{{NameEnd}}{{Blank}}(?::?=|:){{Blank}}
            (?:new\ )?(?:\w{1,40}\()?[\w.:\[\]]{0,40}(?:[Bb]ytes?|from|Secret|SecretString|Credentials?|Key)\({{BeforeQuote}}
            """,
        Verbose
    )]
    private static partial Regex WrappedString();

    [GeneratedRegex(
        $$"""
            ^{{NameEnd}}
            (?: (?:\ is|\ was)?\ (?:[a-z]{2,12}ed|given|sent)(?:\ for\ [^\s:]{1,40})?:\ {1,4}           # … provided:
              | (?:\ \([^()\r\n]{1,40}\) | \ (?:for|für|of|on|to|in|from|I|we|you)\ [^:,\r\n]{1,60}?)?      # … for the box is
                (?: \ (?:is|was|are|to|as|be|ist|lautet|es|est|é|->|→|[\-–—])(?:\ (?:now|still|set\ to|just))?:?\ | :\ | \ =\ )
              | \ (?:has\ been\ |was\ )?(?:set|reset|changed)\ to:?\ | 's\ | [是为は는]:?\ ?
            )
            """,
        Verbose
    )]
    private static partial Regex Verb();

    [GeneratedRegex(
        $$"""
            ^{{NameEnd}}
            (?: (?:\ is)?:\*{0,2}{{Blank}}(?:\r?\n|\\n){{Space}}(?:```\w{0,10}{{Space}}|-\ )?   # On the next line
              | {{Blank}}\|{{Blank}} | :?</t[dh]>{{Space}}<td>                                  # In the next cell
              | [\ \t]{1,40}
            )
            """,
        Verbose
    )]
    private static partial Regex Gap();

    [GeneratedRegex(
        $$"""^{{NameEnd}}(?:\ [A-Za-z\ ',()\-]{1,80})?[:.]?\*{0,2}{{Blank}}(?:\r?\n|\\n){{Space}}(?:```\w{0,10}{{Space}})?""",
        Verbose
    )]
    private static partial Regex RestOfLine();
}
