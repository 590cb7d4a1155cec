using System.Text;
using System.Text.RegularExpressions;
using Stakeout.Json;
using Stakeout.Privacy;

namespace Stakeout.Playback.Cassettes;

/// <summary>Changes only the JSON strings that hold a secret, so that all else stays byte for byte.</summary>
internal sealed partial class TextScrubber(Redactor redactor)
{
    // Shorter values under such a key are words, as in a model's log probabilities.
    private const int MinTokenChars = 16;

    public string Scrub(string text) => Scrub([text])[0];

    /// <summary>The texts are the events of one stream.</summary>
    public List<string> Scrub(List<string> texts)
    {
        var literals = texts
            .SelectMany(
                (text, i) =>
                    JsonString()
                        .Matches(text)
                        .Where(m => m.Groups["value"].Success)
                        .Select(m => new Literal(i, m.Groups["key"].Value, m.Groups["value"]))
            )
            .ToList();

        // A stream sends a text in pieces under one key, and a secret may lie across them.
        foreach (var pieces in literals.GroupBy(literal => literal.Key).Where(same => IsStreamed(same.Key)))
        {
            (
                pieces.Key is "arguments" or "partial_json" or "delta"
                    ? Documents(pieces)
                    :
                    [
                        [.. pieces],
                    ]
            ).ForEach(RedactAcross);
        }

        literals.ForEach(literal =>
            literal.Text =
                redactor.HidesKey(literal.Key) && (literal.Key != "token" || literal.Text.Length >= MinTokenChars)
                    ? Secrets.Mask
                    : Clean(literal.Text)
        );
        var changed = literals.Where(literal => literal.Text != literal.Original).ToLookup(literal => literal.Owner);
        return
        [
            .. texts.Select(
                (text, i) =>
                    text.AsSpan().TrimStart()
                        is not (
                            ['{' or '[', ..]
                            or ['d', 'a', 't', 'a', ':', ..]
                            or ['e', 'v', 'e', 'n', 't', ':', ..]
                            or [':', ..]
                        )
                        ? redactor.Redact(text)
                        : ScrubRest(ScrubArguments(changed[i].Reverse().Aggregate(new StringBuilder(text), Replace).ToString()))
            ),
        ];

        static StringBuilder Replace(StringBuilder text, Literal literal) =>
            text.Remove(literal.Place.Index, literal.Place.Length)
                .Insert(literal.Place.Index, JsonText.Quote(SafeText.Clean(literal.Text)));
    }

    public string ScrubArguments(string text) => ArgumentsObject().Replace(text, found => Clean(found.Value));

    /// <summary>Keys and paths apply to a text that is JSON, which is rewritten only if they hide something.</summary>
    public string Clean(string text)
    {
        using var json = text.AsSpan().Trim() is ['{', .., '}'] or ['[', .., ']'] ? JsonText.TryParse(text) : null;
        return json is null ? redactor.Redact(text)
            : new JsonSanitizer(redactor, int.MaxValue, isSchema: false).Shape(json.RootElement, sortKeys: false) is var shaped
            && shaped.AsSpan().Count(Secrets.Mask) > text.AsSpan().Count(Secrets.Mask)
                ? shaped
            : text;
    }

    private static bool IsStreamed(string key) =>
        key
            is "content"
                or "text"
                or "delta"
                or "arguments"
                or "partial_json"
                or "thinking"
                or "response"
                or "reasoning_content"
                or "reasoning"
                or "refusal"
                or "token";

    /// <summary>Tells one call's arguments from the next one's, by where a JSON document is complete.</summary>
    private static List<List<Literal>> Documents(IEnumerable<Literal> pieces)
    {
        List<List<Literal>> documents =
        [
            [],
        ];
        foreach (var piece in pieces)
        {
            documents[^1].Add(piece);
            if (piece.Text.TrimEnd().EndsWith('}') && IsJson(string.Concat(documents[^1].Select(part => part.Text))))
            {
                documents.Add([]);
            }
        }

        return documents;
    }

    private static bool IsJson(string text)
    {
        using var document = JsonText.TryParse(text);
        return document is not null;
    }

    // A member that holds a tool's arguments as an object, up to its closing brace.
    [GeneratedRegex(
        """(?<=(?<!\\)"(?:input|args|arguments)"\s*:\s*)\{(?>"(?>[^"\\]+|\\.)*"|[^{}"]+|(?<open>\{)|(?<-open>\}))*(?(open)(?!))\}"""
    )]
    private static partial Regex ArgumentsObject();

    [GeneratedRegex("""(?:"(?<key>[^"\\]{1,128})"\s*:\s*)?(?<value>"(?>[^"\\]+|\\.)*")(?!\s*:)|"(?>[^"\\]+|\\.)*"(?=\s*:)""")]
    private static partial Regex JsonString();

    /// <summary>An event in plain text, or one that was cut short, has no strings to go by.</summary>
    private string ScrubRest(string text) =>
        IsJson(text)
            ? text
            : string.Join(
                '\n',
                text.Split('\n')
                    .Select(line =>
                        IsJson(line.StartsWith("data:", StringComparison.Ordinal) ? line[5..] : line)
                            ? line
                            : redactor.Redact(line)
                    )
            );

    /// <summary>The piece in which the first secret starts takes the text up to the end of the last, and those between are emptied.</summary>
    private void RedactAcross(List<Literal> pieces)
    {
        var joined = string.Concat(pieces.Select(piece => piece.Text));
        if (
            pieces.Count < 2
            || Clean(joined) is var redacted
                && (redacted == joined || redacted == string.Concat(pieces.Select(piece => redactor.Redact(piece.Text))))
        )
        {
            return;
        }

        var head = joined.AsSpan().CommonPrefixLength(redacted);
        var tail = joined[head..]
            .Reverse()
            .Zip(redacted[head..].Reverse())
            .TakeWhile(pair => pair.First == pair.Second)
            .Count();
        var at = 0;
        foreach (var piece in pieces)
        {
            var (start, end) = (at, at += piece.Text.Length);
            piece.Text =
                joined[Math.Min(start, head)..Math.Min(end, head)]
                + (start <= head && head < end ? redacted[head..^tail] : "")
                + joined[Math.Max(start, joined.Length - tail)..Math.Max(end, joined.Length - tail)];
        }
    }

    private sealed class Literal(int owner, string key, Group place)
    {
        public int Owner => owner;

        public string Key => key;

        public Group Place => place;

        public string Original { get; } = JsonText.Unquote(place.Value);

        public string Text
        {
            get => field ?? Original;
            set;
        }
    }
}
