using System.Buffers.Binary;
using System.IO.Hashing;
using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using Stakeout.Json;
using Stakeout.Privacy;
using Stakeout.Providers.Framing;
using Stakeout.Testing.Wire;

namespace Stakeout.Testing.Cassettes;

/// <summary>Takes secrets out of what a cassette keeps. A new request goes through it too, and so still matches. No request header is kept at all.</summary>
internal sealed partial class Scrubber(PrivacyOptions privacy)
{
    // Shorter values under such a key are words, as in a model's log probabilities.
    private const int MinTokenChars = 16;

    private readonly Redactor _redactor = new(privacy);

    public RecordedRequest Scrub(WireRequest request) => Scrub(new RecordedRequest(request.Method, request.Url, Encoding.UTF8.GetString(request.Body), null));

    public RecordedRequest Scrub(RecordedRequest request)
    {
        var url = request.Url is null ? null : new Uri(Secrets.Redact(request.Url.GetComponents(UriComponents.SchemeAndServer | UriComponents.PathAndQuery, UriFormat.UriEscaped)));
        using var json = JsonText.TryParse(ScrubArguments(request.Body));
        var body = json is null ? _redactor.Redact(request.Body) : new JsonShaper(_redactor, int.MaxValue, isSchema: true).Shape(json.RootElement, sortKeys: false);
        var hash = request.Hash ?? Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(url?.Query + ScrubTexts([request.Body])[0])), 0, 8);
        return new(request.Method, url, body, request.IsNeutral ? null : hash);
    }

    public Interaction Scrub(Interaction interaction) => interaction with
    {
        Request = Scrub(interaction.Request),
        Response = interaction.Response is { } response ? Scrub(response) : null,
        Reply = interaction.Reply is not { } reply ? null
            : reply with { Text = reply.Text is null ? null : _redactor.Redact(reply.Text), Calls = [.. reply.Calls.Select(call => call with { Json = Clean(call.Json ?? "{}") })] },
    };

    // What clients act on. The rest, such as cookies, dates and request ids, is secret or different every time.
    private static bool IsKept(string header) => header is "content-type" or "location" or "x-should-retry" or "x-amzn-errortype"
        || header.StartsWith("retry-after", StringComparison.Ordinal) || (header.StartsWith("x-amzn-bedrock-", StringComparison.Ordinal) && header.EndsWith("-count", StringComparison.Ordinal));

    private static bool IsStreamed(string key) => key is "content" or "text" or "delta" or "arguments" or "partial_json" or "thinking" or "response" or "reasoning_content" or "reasoning" or "refusal" or "token";

    /// <summary>Tells one call's arguments from the next one's, by where a JSON document is complete.</summary>
    private static List<List<Literal>> Documents(IEnumerable<Literal> pieces)
    {
        List<List<Literal>> documents = [[]];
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
    [GeneratedRegex("""(?<=(?<!\\)"(?:input|args|arguments)"\s*:\s*)\{(?>"(?>[^"\\]+|\\.)*"|[^{}"]+|(?<open>\{)|(?<-open>\}))*(?(open)(?!))\}""")]
    private static partial Regex ArgumentsObject();

    private static byte[] Reframe(ReadOnlySpan<byte> frame, string payload)
    {
        byte[] rebuilt = [.. frame[..PayloadStart(frame)], .. Encoding.UTF8.GetBytes(payload), 0, 0, 0, 0];
        BinaryPrimitives.WriteInt32BigEndian(rebuilt, rebuilt.Length);
        BinaryPrimitives.WriteUInt32BigEndian(rebuilt.AsSpan(8), Crc32.HashToUInt32(rebuilt.AsSpan(0, 8)));
        BinaryPrimitives.WriteUInt32BigEndian(rebuilt.AsSpan(^4), Crc32.HashToUInt32(rebuilt.AsSpan(..^4)));
        return rebuilt;
    }

    private static int PayloadStart(ReadOnlySpan<byte> frame) => 12 + BinaryPrimitives.ReadInt32BigEndian(frame[4..]);

    [GeneratedRegex("""(?:"(?<key>[^"\\]{1,128})"\s*:\s*)?(?<value>"(?>[^"\\]+|\\.)*")(?!\s*:)|"(?>[^"\\]+|\\.)*"(?=\s*:)""")]
    private static partial Regex JsonString();

    private WireResponse Scrub(WireResponse response) => response with
    {
        Headers = [.. response.Headers.Select(h => KeyValuePair.Create(h.Key.ToLowerInvariant(), Secrets.Redact(h.Value))).Where(h => IsKept(h.Key)).DistinctBy(h => h.Key).OrderBy(h => h.Key, StringComparer.Ordinal)],
        Body = AwsEventStream.StartsWithFrame(response.Body) ? ScrubFrames(response.Body) : ScrubBody(response.Body),
        Error = response.Error is null ? null : _redactor.Redact(response.Error),
    };

    // Text that a cut left invalid is changed only if it holds a secret.
    private byte[] ScrubBody(byte[] body) => Encoding.UTF8.GetString(body) is var text && ScrubTexts([text])[0] is var scrubbed && scrubbed != text ? Encoding.UTF8.GetBytes(scrubbed) : body;

    private byte[] ScrubFrames(byte[] body)
    {
        var frames = Bodies.Chunks(body);
        var whole = frames.TakeWhile(frame => frame.Length >= 16 && PayloadStart(frame.Span) is >= 12 and var start && start <= frame.Length - 4).ToList();
        var payloads = whole.ConvertAll(frame => Encoding.UTF8.GetString(frame.Span[PayloadStart(frame.Span)..^4]));

        // InvokeModel wraps each of the model's events in base64.
        var wrapped = payloads.ConvertAll(payload => Base64Member().Match(payload).Groups[1] is { Success: true } found && System.Buffers.Text.Base64.IsValid(found.Value) ? found : null);
        var texts = payloads.Select((payload, i) => wrapped[i] is { } inner ? Encoding.UTF8.GetString(Convert.FromBase64String(inner.Value)) : payload).ToList();
        var scrubbed = ScrubTexts(texts);
        return [.. frames.SelectMany((frame, i) => i >= whole.Count || scrubbed[i] == texts[i] ? frame.ToArray()
            : Reframe(frame.Span, wrapped[i] is { } inner ? payloads[i].Replace(inner.Value, Convert.ToBase64String(Encoding.UTF8.GetBytes(scrubbed[i])), StringComparison.Ordinal) : scrubbed[i]))];
    }

    [GeneratedRegex("\"bytes\":\"([^\"]+)\"")]
    private static partial Regex Base64Member();

    /// <summary>Changes only the JSON strings that hold a secret, so that all else stays byte for byte.</summary>
    private List<string> ScrubTexts(List<string> texts)
    {
        var literals = texts.SelectMany((text, i) => JsonString().Matches(text).Where(m => m.Groups["value"].Success).Select(m => new Literal(i, m.Groups["key"].Value, m.Groups["value"]))).ToList();

        // A stream sends a text in pieces under one key, and a secret may lie across them.
        foreach (var pieces in literals.GroupBy(literal => literal.Key).Where(same => IsStreamed(same.Key)))
        {
            (pieces.Key is "arguments" or "partial_json" or "delta" ? Documents(pieces) : [[.. pieces]]).ForEach(RedactAcross);
        }

        literals.ForEach(literal => literal.Text = _redactor.HidesKey(literal.Key) && (literal.Key != "token" || literal.Text.Length >= MinTokenChars) ? Secrets.Mask : Clean(literal.Text));
        var changed = literals.Where(literal => literal.Text != literal.Original).ToLookup(literal => literal.Owner);
        return [.. texts.Select((text, i) => text.AsSpan().TrimStart() is not (['{' or '[', ..] or ['d', 'a', 't', 'a', ':', ..] or ['e', 'v', 'e', 'n', 't', ':', ..] or [':', ..]) ? _redactor.Redact(text)
            : ScrubRest(ScrubArguments(changed[i].Reverse().Aggregate(new StringBuilder(text), Replace).ToString())))];

        static StringBuilder Replace(StringBuilder text, Literal literal) => text.Remove(literal.Place.Index, literal.Place.Length).Insert(literal.Place.Index, JsonText.Quote(SafeText.Clean(literal.Text)));
    }

    private string ScrubArguments(string text) => ArgumentsObject().Replace(text, found => Clean(found.Value));

    /// <summary>An event in plain text, or one that was cut short, has no strings to go by.</summary>
    private string ScrubRest(string text) => IsJson(text) ? text : string.Join('\n', text.Split('\n').Select(line => IsJson(line.StartsWith("data:", StringComparison.Ordinal) ? line[5..] : line) ? line : _redactor.Redact(line)));

    /// <summary>Keys and paths apply to a text that is JSON, which is rewritten only if they hide something.</summary>
    private string Clean(string text)
    {
        using var json = text.AsSpan().Trim() is ['{', .., '}'] or ['[', .., ']'] ? JsonText.TryParse(text) : null;
        return json is null ? _redactor.Redact(text)
            : new JsonShaper(_redactor, int.MaxValue, isSchema: false).Shape(json.RootElement, sortKeys: false) is var shaped && shaped.AsSpan().Count(Secrets.Mask) > text.AsSpan().Count(Secrets.Mask) ? shaped : text;
    }

    /// <summary>The piece in which the first secret starts takes the text up to the end of the last, and those between are emptied.</summary>
    private void RedactAcross(List<Literal> pieces)
    {
        var joined = string.Concat(pieces.Select(piece => piece.Text));
        if (pieces.Count < 2 || Clean(joined) is var redacted && (redacted == joined || redacted == string.Concat(pieces.Select(piece => _redactor.Redact(piece.Text)))))
        {
            return;
        }

        var head = joined.AsSpan().CommonPrefixLength(redacted);
        var tail = joined[head..].Reverse().Zip(redacted[head..].Reverse()).TakeWhile(pair => pair.First == pair.Second).Count();
        var at = 0;
        foreach (var piece in pieces)
        {
            var (start, end) = (at, at += piece.Text.Length);
            piece.Text = joined[Math.Min(start, head)..Math.Min(end, head)] + (start <= head && head < end ? redacted[head..^tail] : "") + joined[Math.Max(start, joined.Length - tail)..Math.Max(end, joined.Length - tail)];
        }
    }

    private sealed class Literal(int owner, string key, Group place)
    {
        public int Owner => owner;

        public string Key => key;

        public Group Place => place;

        public string Original { get; } = JsonText.Unquote(place.Value);

        public string Text { get => field ?? Original; set; }
    }
}
