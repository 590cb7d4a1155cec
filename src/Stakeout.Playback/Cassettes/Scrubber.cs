using System.Buffers.Binary;
using System.IO.Hashing;
using System.Text;
using System.Text.RegularExpressions;
using Stakeout.Json;
using Stakeout.Playback.Wire;
using Stakeout.Privacy;
using Stakeout.Providers.Framing;

namespace Stakeout.Playback.Cassettes;

/// <summary>Takes secrets out of what a cassette keeps. A new request goes through it too, and so still matches. No request header is kept at all.</summary>
internal sealed partial class Scrubber(PrivacyOptions privacy)
{
    private readonly Redactor _redactor = new(privacy);

    private TextScrubber Texts => field ??= new(_redactor);

    public RecordedRequest Scrub(WireRequest request) =>
        Scrub(new RecordedRequest(request.Method, request.Url, Encoding.UTF8.GetString(request.Body), null));

    public RecordedRequest Scrub(RecordedRequest request)
    {
        var url = request.Url is null
            ? null
            : new Uri(
                Secrets.Redact(
                    request.Url.GetComponents(UriComponents.SchemeAndServer | UriComponents.PathAndQuery, UriFormat.UriEscaped)
                )
            );
        using var json = JsonText.TryParse(Texts.ScrubArguments(request.Body));
        var body = json is null
            ? _redactor.Redact(request.Body)
            : new JsonSanitizer(_redactor, int.MaxValue, isSchema: true).Shape(json.RootElement, sortKeys: false);
        var hash = request.Hash ?? Digest.Hex(url?.Query + Texts.Scrub(request.Body), 8);
        return new(request.Method, url, body, request.IsNeutral ? null : hash);
    }

    public Interaction Scrub(Interaction interaction) =>
        interaction with
        {
            Request = Scrub(interaction.Request),
            Response = interaction.Response is { } response ? Scrub(response) : null,
            Reply = interaction.Reply is not { } reply
                ? null
                : reply with
                {
                    Text = reply.Text is null ? null : _redactor.Redact(reply.Text),
                    Calls = [.. reply.Calls.Select(call => call with { Json = Texts.Clean(call.Json ?? "{}") })],
                },
        };

    // What clients act on. The rest, such as cookies, dates and request ids, is secret or different every time.
    private static bool IsKept(string header) =>
        header is "content-type" or "location" or "x-should-retry" or "x-amzn-errortype"
        || header.StartsWith("retry-after", StringComparison.Ordinal)
        || (
            header.StartsWith("x-amzn-bedrock-", StringComparison.Ordinal)
            && header.EndsWith("-count", StringComparison.Ordinal)
        );

    private static byte[] Reframe(ReadOnlySpan<byte> frame, string payload)
    {
        byte[] rebuilt = [.. frame[..PayloadStart(frame)], .. Encoding.UTF8.GetBytes(payload), 0, 0, 0, 0];
        BinaryPrimitives.WriteInt32BigEndian(rebuilt, rebuilt.Length);
        BinaryPrimitives.WriteUInt32BigEndian(rebuilt.AsSpan(8), Crc32.HashToUInt32(rebuilt.AsSpan(0, 8)));
        BinaryPrimitives.WriteUInt32BigEndian(rebuilt.AsSpan(^4), Crc32.HashToUInt32(rebuilt.AsSpan(..^4)));
        return rebuilt;
    }

    private static int PayloadStart(ReadOnlySpan<byte> frame) => 12 + BinaryPrimitives.ReadInt32BigEndian(frame[4..]);

    private WireResponse Scrub(WireResponse response) =>
        response with
        {
            Headers =
            [
                .. response
                    .Headers.Select(h => KeyValuePair.Create(h.Key.ToLowerInvariant(), Secrets.Redact(h.Value)))
                    .Where(h => IsKept(h.Key))
                    .DistinctBy(h => h.Key)
                    .OrderBy(h => h.Key, StringComparer.Ordinal),
            ],
            Body = AwsEventStream.StartsWithFrame(response.Body) ? ScrubFrames(response.Body) : ScrubBody(response.Body),
            Error = response.Error is null ? null : _redactor.Redact(response.Error),
        };

    // Text that a cut left invalid is changed only if it holds a secret.
    private byte[] ScrubBody(byte[] body) =>
        Encoding.UTF8.GetString(body) is var text && Texts.Scrub(text) is var scrubbed && scrubbed != text
            ? Encoding.UTF8.GetBytes(scrubbed)
            : body;

    private byte[] ScrubFrames(byte[] body)
    {
        var frames = Bodies.Chunks(body);
        var whole = frames
            .TakeWhile(frame =>
                frame.Length >= 16 && PayloadStart(frame.Span) is >= 12 and var start && start <= frame.Length - 4
            )
            .ToList();
        var payloads = whole.ConvertAll(frame => Encoding.UTF8.GetString(frame.Span[PayloadStart(frame.Span)..^4]));

        // InvokeModel wraps each of the model's events in base64.
        var wrapped = payloads.ConvertAll(payload =>
            Base64Member().Match(payload).Groups[1] is { Success: true } found
            && System.Buffers.Text.Base64.IsValid(found.Value)
                ? found
                : null
        );
        var texts = payloads
            .Select(
                (payload, i) =>
                    wrapped[i] is { } inner ? Encoding.UTF8.GetString(Convert.FromBase64String(inner.Value)) : payload
            )
            .ToList();
        var scrubbed = Texts.Scrub(texts);
        return
        [
            .. frames.SelectMany(
                (frame, i) =>
                    i >= whole.Count || scrubbed[i] == texts[i]
                        ? frame.ToArray()
                        : Reframe(
                            frame.Span,
                            wrapped[i] is { } inner
                                ? payloads[i]
                                    .Replace(
                                        inner.Value,
                                        Convert.ToBase64String(Encoding.UTF8.GetBytes(scrubbed[i])),
                                        StringComparison.Ordinal
                                    )
                                : scrubbed[i]
                        )
            ),
        ];
    }

    [GeneratedRegex("\"bytes\":\"([^\"]+)\"")]
    private static partial Regex Base64Member();
}
