using System.Buffers;
using System.Text;
using System.Text.Json;
using Stakeout.Json;
using Stakeout.Providers.Framing;

namespace Stakeout.Providers;

/// <summary>From a response's bytes to what it says: undoes the framing and hands each JSON document to the dialect.</summary>
internal sealed class ResponseReader
{
    private const int SkimmedFirstEvents = 2;
    private const int SkimmedLastEvents = 4;
    private const int MaxErrorPageBytes = 4096;

    private readonly ModelDialect _dialect;
    private readonly ResponseSource _source;
    private readonly ModelResponse _response;
    private readonly bool _skim;
    private ReadOnlyMemory<byte> _skipped;

    private ResponseReader(ModelDialect dialect, ResponseSource source, bool wantsContent, bool skim)
    {
        (_dialect, _source, _skim) = (dialect, source, skim);
        _response = new ModelResponse(wantsContent) { IsOverLimit = source.Body.IsOverLimit };
    }

    /// <summary>Reads the messages. For everything else use <see cref="ReadSummary"/>.</summary>
    public static ModelResponse ReadContent(ModelDialect dialect, ResponseSource source) =>
        new ResponseReader(dialect, source, wantsContent: true, skim: false).Read();

    /// <summary>Reads everything but the content. Of a stream it parses only the two ends, unless they leave a doubt.</summary>
    public static ModelResponse ReadSummary(ModelDialect dialect, ResponseSource source)
    {
        var reader = new ResponseReader(
            dialect,
            source,
            wantsContent: false,
            skim: dialect.CanSkim && source.TokenExtractor is null
        );
        var response = reader.Read();
        var inDoubt =
            !reader._skipped.IsEmpty
            && (
                response.Reply.FinishReason is null
                || response.HasSeveralChoices
                || (
                    response.Usage is { InputTokens: null } or { OutputTokens: null }
                    && reader._skipped.Span.IndexOf("okens\""u8) >= 0
                )
            );
        return inDoubt ? new ResponseReader(dialect, source, wantsContent: false, skim: false).Read() : response;
    }

    private ModelResponse Read()
    {
        var body = _source.Body.WithoutByteOrderMark();
        var start = body.Head.Span.TrimStart(" \t\r\n"u8);
        var isJson = start is [(byte)'{' or (byte)'[', ..];
        if (AwsEventStream.StartsWithFrame(body.Head.Span))
        {
            ReadEventStream(body);
        }
        else if (
            !isJson
            && (ServerSentEvents.LooksLike(start) || (_source.MediaType == "text/event-stream" && !_source.IsErrorStatus))
        )
        {
            ReadServerSentEvents(body);
        }
        else if (start is [(byte)'[', ..])
        {
            _response.Streamed = !_source.IsErrorStatus;
            ReadDocuments(JsonSequence.Items(body.Head), body.Head);
        }
        else if (
            isJson
            && (JsonSequence.HasSeveralLines(start) || (_source.MediaType == "application/x-ndjson" && !_source.IsErrorStatus))
        )
        {
            _response.Streamed = true;
            ReadDocuments([.. JsonSequence.Lines(body.Head), .. JsonSequence.Lines(body.Tail)], body.Head);
        }
        else if (isJson && !body.HasGap)
        {
            // A lone object is the whole answer, unless it is the first line of a stream that was cut.
            _response.IsComplete |=
                ReadDocument(body.Head) && !(_source.AskedForStream && _response.Reply.FinishReason is null);
        }

        if (body.HasGap && (!_response.Streamed || start is [(byte)'[', ..] || _response.Usage.OutputTokens is null))
        {
            using var salvaged = JsonSalvage.Read(_response.Streamed ? [] : body.Head.Span, body.Tail.Span);
            Dispatch(salvaged.RootElement);
        }

        if (_source.IsErrorStatus && _response.ErrorMessage is null && !start.IsEmpty && !isJson)
        {
            _response.Fail(null, Encoding.UTF8.GetString(start[..Math.Min(start.Length, MaxErrorPageBytes)]));
        }

        return _response;
    }

    private void ReadServerSentEvents(Body body)
    {
        _response.Streamed = true;
        var (head, tail) = (body.Head, body.Tail);
        if (_skim || body.HasGap)
        {
            var headEnd = ServerSentEvents.EndOfFirst(head.Span, SkimmedFirstEvents);
            tail = body.HasGap ? tail[ServerSentEvents.EndOfFirst(tail.Span, 1)..] : head[headEnd..];
            var tailStart = _skim ? ServerSentEvents.StartOfLast(tail.Span, SkimmedLastEvents) : 0;
            (head, _skipped, tail) = (head[..headEnd], tail[..tailStart], tail[tailStart..]);
        }

        ServerSentEvents.Read(head, OnEvent);
        if (!tail.IsEmpty)
        {
            ServerSentEvents.Read(tail, OnEvent);
        }
    }

    private bool OnEvent(string type, ReadOnlySpan<byte> data)
    {
        _response.EventName = type;
        _response.IsComplete |= data.StartsWith("[DONE]"u8);
        if (
            data.TrimStart((byte)' ') is [(byte)'{', ..]
            && !(_response.WantsContent && _dialect.TryReadTextEvent(data, _response))
        )
        {
            var copy = ArrayPool<byte>.Shared.Rent(data.Length);
            data.CopyTo(copy);
            ReadDocument(copy.AsMemory(0, data.Length));
            ArrayPool<byte>.Shared.Return(copy);
        }

        if (type == "error" && _response.ErrorMessage is null)
        {
            _response.Fail(null, Encoding.UTF8.GetString(data));
        }

        return true;
    }

    private void ReadEventStream(Body body)
    {
        _response.Streamed = true;
        var frames = AwsEventStream.Frames(body.Head);
        frames.AddRange(AwsEventStream.Frames(body.Tail));
        foreach (var (headers, payload) in Skimmed(frames, body.Head))
        {
            using var wrapper = JsonText.TryParse(payload, _source.MaxDepth);
            var root = wrapper?.RootElement ?? default;
            _response.EventName = AwsEventStream.Header(headers.Span, ":event-type"u8);
            if (
                _response.EventName is null
                && (
                    AwsEventStream.Header(headers.Span, ":exception-type"u8)
                    ?? AwsEventStream.Header(headers.Span, ":error-code"u8)
                )
                    is { } error
            )
            {
                _response.Fail(
                    error,
                    root.Get("message"u8, "Message"u8).AsName() ?? AwsEventStream.Header(headers.Span, ":error-message"u8)
                );
            }
            else
            {
                // InvokeModel wraps the model's own event in base64.
                ReadDocument(
                    root.Get("bytes"u8) is var wrapped
                    && wrapped.IsString()
                    && System.Buffers.Text.Base64.IsValid(wrapped.AsString())
                        ? Convert.FromBase64String(wrapped.AsString()!)
                        : payload
                );
            }
        }
    }

    private void ReadDocuments(List<ReadOnlyMemory<byte>> documents, ReadOnlyMemory<byte> all)
    {
        foreach (var document in Skimmed(documents, all))
        {
            ReadDocument(document);
        }
    }

    private List<T> Skimmed<T>(List<T> events, ReadOnlyMemory<byte> all)
    {
        if (_skim && events.Count > SkimmedFirstEvents + SkimmedLastEvents)
        {
            events.RemoveRange(SkimmedFirstEvents, events.Count - SkimmedFirstEvents - SkimmedLastEvents);
            _skipped = all;
        }

        return events;
    }

    /// <summary>Returns false for broken JSON, which is passed over.</summary>
    private bool ReadDocument(ReadOnlyMemory<byte> json)
    {
        using var parsed = JsonText.TryParse(json, _source.MaxDepth);
        using var salvaged =
            parsed is null && JsonText.IsDeeperThan(json.Span, _source.MaxDepth)
                ? JsonSalvage.Read(json.Span, json.Span)
                : null;
        _response.IsOverLimit |= salvaged is not null;
        if ((parsed ?? salvaged) is not { } document)
        {
            return false;
        }

        Dispatch(document.RootElement);
        return true;
    }

    private void Dispatch(JsonElement document)
    {
        if (_source.IsErrorStatus)
        {
            ProviderErrors.Read(document.Get("error"u8).Or(document), _response);
        }

        _dialect.ReadResponse(document, _response);
        if (!_response.WantsContent && _source.TokenExtractor?.Invoke(document) is { } usage)
        {
            _response.OverrideUsage(usage);
        }
    }
}
