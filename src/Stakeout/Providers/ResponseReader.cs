using System.Buffers;
using System.Buffers.Text;
using System.Text;
using System.Text.Json;
using Stakeout.Json;
using Stakeout.Providers.Framing;

namespace Stakeout.Providers;

/// <summary>From a response's bytes to what it says: undoes the framing and hands each JSON document to the dialect.</summary>
/// <remarks>
/// <para>
/// A response is read twice. Its summary (model, usage, finish reason, error) is read on the app's thread, which must not pay
/// for a long stream. So a stream is skimmed: only its first and last few events are parsed, where providers put those
/// things. If that leaves a doubt, the stream is read again in full. The content is read later, in the background.
/// </para>
/// <para>
/// Broken JSON is passed over. From a body that is too large or too deep, the summary is salvaged.
/// An instance serves one pass over one response, on one thread.
/// </para>
/// </remarks>
internal sealed class ResponseReader
{
    private const int SkimmedFirstEvents = 2;
    private const int SkimmedLastEvents = 4;
    private const int MaxErrorPageBytes = 4096;

    private readonly ModelDialect _dialect;
    private readonly ResponseSource _source;
    private readonly ModelResponse _response;
    private readonly bool _skim;

    // Bytes that hold every event that skimming passed over; empty when it passed over none.
    private ReadOnlyMemory<byte> _skipped;

    private ResponseReader(ModelDialect dialect, ResponseSource source, bool wantsContent, bool skim)
    {
        _dialect = dialect;
        _source = source;
        _skim = skim;
        _response = new ModelResponse(wantsContent) { IsOverLimit = source.Body.IsOverLimit };
    }

    // How the name of a count ends, whether it is spelled "input_tokens" or "inputTokens".
    private static ReadOnlySpan<byte> EndOfCountName => "okens\""u8;

    /// <summary>Reads the messages. For everything else use <see cref="ReadSummary"/>.</summary>
    public static ModelResponse ReadContent(ModelDialect dialect, ResponseSource source) =>
        new ResponseReader(dialect, source, wantsContent: true, skim: false).Read();

    /// <summary>Reads everything but the content.</summary>
    public static ModelResponse ReadSummary(ModelDialect dialect, ResponseSource source)
    {
        // The user's extractor may find its counts in any event.
        var skim = dialect.CanSkim && source.TokenExtractor is null;
        var reader = new ResponseReader(dialect, source, wantsContent: false, skim);
        var response = reader.Read();
        if (reader.MayHaveSkippedTooMuch())
        {
            return new ResponseReader(dialect, source, wantsContent: false, skim: false).Read();
        }

        return response;
    }

    private bool MayHaveSkippedTooMuch()
    {
        if (_skipped.IsEmpty)
        {
            return false;
        }

        // Each choice ends in an event of its own, which may be anywhere.
        if (_response.Reply.FinishReason is null || _response.HasSeveralChoices)
        {
            return true;
        }

        var usage = _response.Usage;
        var lacksCounts = usage.InputTokens is null || usage.OutputTokens is null;
        return lacksCounts && _skipped.Span.IndexOf(EndOfCountName) >= 0;
    }

    private ModelResponse Read()
    {
        var body = _source.Body.WithoutByteOrderMark();
        var format = _source.DetectFormat();
        switch (format)
        {
            case ResponseFormat.AwsEventStream:
                ReadAwsEventStream(body);
                break;
            case ResponseFormat.ServerSentEvents:
                ReadServerSentEvents(body);
                break;
            case ResponseFormat.JsonArray:
                ReadJsonArray(body);
                break;
            case ResponseFormat.JsonLines:
                ReadJsonLines(body);
                break;
            case ResponseFormat.JsonObject when !body.HasGap:
                ReadJsonObject(body);
                break;
        }

        if (body.HasGap)
        {
            SalvageAroundGap(body, format);
        }

        var isJson = format is ResponseFormat.JsonObject or ResponseFormat.JsonArray or ResponseFormat.JsonLines;
        if (_source.IsErrorStatus && _response.ErrorMessage is null && !isJson)
        {
            ReadErrorPage(body.TrimmedStart);
        }

        return _response;
    }

    private void ReadJsonObject(Body body)
    {
        if (!TryReadDocument(body.Head))
        {
            return;
        }

        // A lone object is the whole answer, unless it is the first line of a stream that was cut.
        // This overrules what the dialect made of it.
        var isCutStream = _source.AskedForStream && _response.Reply.FinishReason is null;
        _response.IsComplete = !isCutStream;
    }

    private void ReadJsonArray(Body body)
    {
        // Gemini wraps an error in an array too.
        _response.Streamed = !_source.IsErrorStatus;
        ReadDocuments(JsonSequence.Items(body.Head), body);
    }

    private void ReadJsonLines(Body body)
    {
        _response.Streamed = true;
        var lines = JsonSequence.Lines(body.Head);
        lines.AddRange(JsonSequence.Lines(body.Tail));
        ReadDocuments(lines, body);
    }

    private void ReadDocuments(List<ReadOnlyMemory<byte>> documents, Body body)
    {
        DropMiddleIfSkimming(documents, body);
        foreach (var document in documents)
        {
            TryReadDocument(document);
        }
    }

    private void ReadServerSentEvents(Body body)
    {
        _response.Streamed = true;
        if (!_skim && !body.HasGap)
        {
            ServerSentEvents.Read(body.Head, ReadServerSentEvent);
            return;
        }

        var firstEventsEnd = ServerSentEvents.EndOfFirst(body.Head.Span, SkimmedFirstEvents);
        ServerSentEvents.Read(body.Head[..firstEventsEnd], ReadServerSentEvent);

        var rest = body.Head[firstEventsEnd..];
        if (body.HasGap)
        {
            // The tail starts in the middle of an event.
            rest = body.Tail[ServerSentEvents.EndOfFirst(body.Tail.Span, events: 1)..];
        }

        if (_skim)
        {
            var lastEventsStart = ServerSentEvents.StartOfLast(rest.Span, SkimmedLastEvents);
            _skipped = rest[..lastEventsStart];
            rest = rest[lastEventsStart..];
        }

        if (!rest.IsEmpty)
        {
            ServerSentEvents.Read(rest, ReadServerSentEvent);
        }
    }

    /// <summary>The parser wants a value for each event, which nothing reads.</summary>
    private bool ReadServerSentEvent(string type, ReadOnlySpan<byte> data)
    {
        _response.EventName = type;
        if (data.StartsWith("[DONE]"u8))
        {
            _response.IsComplete = true;
        }
        else if (data.TrimStart((byte)' ').StartsWith((byte)'{'))
        {
            ReadEventData(data);
        }

        if (type == "error" && _response.ErrorMessage is null)
        {
            _response.Fail(type: null, Encoding.UTF8.GetString(data));
        }

        return true;
    }

    private void ReadEventData(ReadOnlySpan<byte> json)
    {
        if (_response.WantsContent && _dialect.TryReadTextEvent(json, _response))
        {
            return;
        }

        // A JsonDocument cannot be parsed from a span.
        var copy = ArrayPool<byte>.Shared.Rent(json.Length);
        json.CopyTo(copy);
        TryReadDocument(copy.AsMemory(0, json.Length));
        ArrayPool<byte>.Shared.Return(copy);
    }

    private void ReadAwsEventStream(Body body)
    {
        _response.Streamed = true;
        var frames = AwsEventStream.Frames(body.Head);
        frames.AddRange(AwsEventStream.Frames(body.Tail));
        DropMiddleIfSkimming(frames, body);
        foreach (var (headers, payload) in frames)
        {
            ReadAwsFrame(headers.Span, payload);
        }
    }

    private void ReadAwsFrame(ReadOnlySpan<byte> headers, ReadOnlyMemory<byte> payload)
    {
        using var parsed = JsonText.TryParse(payload, _source.MaxDepth);
        var root = parsed?.RootElement ?? default;
        _response.EventName = AwsEventStream.Header(headers, ":event-type"u8);
        if (_response.EventName is null && ReadAwsErrorType(headers) is { } errorType)
        {
            var message = root.Get("message"u8, "Message"u8).AsName() ?? AwsEventStream.Header(headers, ":error-message"u8);
            _response.Fail(errorType, message);
            return;
        }

        // InvokeModel wraps the model's own event in base64.
        var wrapped = root.Get("bytes"u8).AsString();
        if (wrapped is not null && Base64.IsValid(wrapped))
        {
            payload = Convert.FromBase64String(wrapped);
        }

        TryReadDocument(payload);
    }

    private static string? ReadAwsErrorType(ReadOnlySpan<byte> headers) =>
        AwsEventStream.Header(headers, ":exception-type"u8) ?? AwsEventStream.Header(headers, ":error-code"u8);

    private void DropMiddleIfSkimming<T>(List<T> events, Body body)
    {
        var middleEvents = events.Count - SkimmedFirstEvents - SkimmedLastEvents;
        if (_skim && middleEvents > 0)
        {
            events.RemoveRange(SkimmedFirstEvents, middleEvents);
            _skipped = body.Head;
        }
    }

    private void SalvageAroundGap(Body body, ResponseFormat format)
    {
        if (!_response.Streamed)
        {
            Salvage(body.Head.Span, body.Tail.Span);
            return;
        }

        // The tail of an array cannot be split into items, and a stream's closing event may be longer than the tail.
        if (format == ResponseFormat.JsonArray || _response.Usage.OutputTokens is null)
        {
            Salvage(head: [], body.Tail.Span);
        }
    }

    private void Salvage(ReadOnlySpan<byte> head, ReadOnlySpan<byte> tail)
    {
        using var salvaged = JsonSalvage.Read(head, tail);
        Dispatch(salvaged.RootElement);
    }

    private void ReadErrorPage(ReadOnlySpan<byte> page)
    {
        if (!page.IsEmpty)
        {
            var length = Math.Min(page.Length, MaxErrorPageBytes);
            _response.Fail(type: null, Encoding.UTF8.GetString(page[..length]));
        }
    }

    /// <summary>Returns false for broken JSON.</summary>
    private bool TryReadDocument(ReadOnlyMemory<byte> json)
    {
        using var parsed = JsonText.TryParse(json, _source.MaxDepth);
        if (parsed is not null)
        {
            Dispatch(parsed.RootElement);
            return true;
        }

        if (!JsonText.IsDeeperThan(json.Span, _source.MaxDepth))
        {
            return false;
        }

        _response.IsOverLimit = true;
        Salvage(head: json.Span, tail: json.Span);
        return true;
    }

    private void Dispatch(JsonElement document)
    {
        if (_source.IsErrorStatus)
        {
            ProviderErrors.Read(document.Get("error"u8).Or(document), _response);
        }

        _dialect.ReadResponse(document, _response);

        // Usage belongs to the summary, so the extractor is not run again for the content.
        if (!_response.WantsContent && _source.TokenExtractor?.Invoke(document) is { } usage)
        {
            _response.OverrideUsage(usage);
        }
    }
}
