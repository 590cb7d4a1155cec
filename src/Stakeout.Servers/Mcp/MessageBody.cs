using System.Buffers;
using System.Text.Unicode;
using Stakeout.Http;
using Stakeout.Playback.Mcp;
using Stakeout.Playback.Wire;
using Stakeout.Providers.Framing;

namespace Stakeout.Servers.Mcp;

/// <summary>Hands over each event of a stream as it is complete, and any other body whole.</summary>
/// <remarks>
/// A compressed stream waits for its end too. The observer's methods only queue; the rest runs as the recorder's queued work.
/// </remarks>
internal sealed class MessageBody : IBodyObserver
{
    private readonly McpRecorder _recorder;
    private readonly Action<string, ReadOnlyMemory<byte>, long> _onEvent;
    private readonly string? _encoding;
    private readonly long? _length;
    private readonly bool _isStream;

    // Null unless events can be told apart as they come.
    private readonly LineBuffer? _lines;

    // Null once the event or body has grown too large.
    private ArrayBufferWriter<byte>? _pending = new();
    private long _lastBytesAt;
    private int _isOver;

    /// <param name="recorder">Runs the work.</param>
    /// <param name="content">The content whose bytes this will be shown.</param>
    /// <param name="onEvent">Gets each event's type, data and timestamp. A whole body has an empty type.</param>
    public MessageBody(McpRecorder recorder, HttpContent content, Action<string, ReadOnlyMemory<byte>, long> onEvent)
    {
        _recorder = recorder;
        _onEvent = onEvent;
        _encoding = ResponseHead.ContentEncoding(content);

        // Reading a header in its parsed form would change how it is passed on.
        var headers = content.Headers.NonValidated;
        if (headers.TryGetValues("Content-Type", out var type))
        {
            _isStream = type.ToString().StartsWith("text/event-stream", StringComparison.OrdinalIgnoreCase);
        }

        if (headers.TryGetValues("Content-Length", out var length) && long.TryParse(length.ToString(), out var bytes))
        {
            _length = bytes;
        }

        if (_isStream && !IsEncoded)
        {
            _lines = new LineBuffer(OnLine, () => _pending = null);
        }
    }

    public Action<long>? OnOver { get; init; }

    private bool IsEncoded => !string.IsNullOrEmpty(_encoding);

    public void OnReading() { }

    public void OnBytes(ReadOnlySpan<byte> bytes) => _recorder.Queue(bytes, Append);

    public void OnEnd(Exception? error) => OnClosed();

    public void OnClosed()
    {
        if (Interlocked.Exchange(ref _isOver, 1) == 0)
        {
            _recorder.Queue(Finish);
        }
    }

    private void Finish(long at)
    {
        _lines?.EndLine();
        HandOver();
        OnOver?.Invoke(at);
    }

    private void Append(byte[] bytes, long at)
    {
        _lastBytesAt = at;
        if (_lines is not null)
        {
            _lines.Append(bytes);
            return;
        }

        Keep(bytes);

        // The answer can overtake the notice that a request's body has ended.
        if (_pending?.WrittenCount == _length)
        {
            HandOver();
        }
    }

    private void OnLine(ReadOnlyMemory<byte> line)
    {
        Keep(line.Span);
        Keep("\n"u8);

        // An empty line ends an event.
        if (line.IsEmpty)
        {
            HandOver();
        }
    }

    private void Keep(ReadOnlySpan<byte> bytes)
    {
        if (_pending?.WrittenCount + bytes.Length > Bodies.MaxBytes)
        {
            _pending = null;
        }

        _pending?.Write(bytes);
    }

    private void HandOver()
    {
        var pending = _pending;
        _pending = new();

        var bytes = pending is null ? null : Bodies.Decode(pending.WrittenSpan.ToArray(), _encoding);
        if (bytes is null)
        {
            _recorder.Report("it is larger than 64 MB");
            return;
        }

        var wasDecoded = IsEncoded && pending!.WrittenCount > 0;
        if (wasDecoded && (bytes.Length == 0 || !Utf8.IsValid(bytes)))
        {
            _recorder.Report($"its encoding, {_encoding}, cannot be read");
            return;
        }

        if (!_isStream)
        {
            _onEvent("", bytes, _lastBytesAt);
            return;
        }

        ServerSentEvents.Read(bytes, (type, data) =>
        {
            _onEvent(type, data.ToArray(), _lastBytesAt);
            return true;
        });
    }
}
