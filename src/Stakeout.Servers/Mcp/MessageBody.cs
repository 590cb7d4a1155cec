using System.Buffers;
using Stakeout.Http;
using Stakeout.Playback.Mcp;
using Stakeout.Playback.Wire;
using Stakeout.Providers.Framing;

namespace Stakeout.Servers.Mcp;

/// <summary>Hands over each event of a stream as it is complete, and any other body whole. A compressed stream waits for its end too.</summary>
internal sealed class MessageBody : IBodyObserver
{
    private readonly McpRecorder _recorder;
    private readonly Action<string, ReadOnlyMemory<byte>, long> _onEvent;
    private readonly string? _encoding;
    private readonly long? _length;
    private readonly bool _isStream;
    private readonly LineBuffer? _lines;
    private ArrayBufferWriter<byte>? _pending = new();
    private long _at;
    private int _isOver;

    public MessageBody(McpRecorder recorder, HttpContent content, Action<string, ReadOnlyMemory<byte>, long> onEvent)
    {
        (_recorder, _onEvent, _encoding) = (recorder, onEvent, ResponseHead.ContentEncoding(content));

        // Reading a header in its parsed form would change how it is passed on.
        _isStream =
            content.Headers.NonValidated.TryGetValues("Content-Type", out var type)
            && $"{type}".StartsWith("text/event-stream", StringComparison.OrdinalIgnoreCase);
        _length =
            content.Headers.NonValidated.TryGetValues("Content-Length", out var length)
            && long.TryParse($"{length}", out var known)
                ? known
                : null;
        _lines = _isStream && string.IsNullOrEmpty(_encoding) ? new(OnLine, () => _pending = null) : null;
    }

    public Action<long>? OnOver { get; init; }

    public void OnReading() { }

    public void OnBytes(ReadOnlySpan<byte> bytes) => _recorder.Queue(bytes, Append);

    public void OnEnd(Exception? error) => OnClosed();

    public void OnClosed()
    {
        if (Interlocked.Exchange(ref _isOver, 1) == 0)
        {
            _recorder.Queue(at =>
            {
                _lines?.EndLine();
                HandOver();
                OnOver?.Invoke(at);
            });
        }
    }

    private void Append(byte[] bytes, long at)
    {
        _at = at;
        _lines?.Append(bytes);
        Keep(_lines is null ? bytes : []);

        // The answer can overtake the notice that a request's body has ended.
        if (_lines is null && _pending?.WrittenCount == _length)
        {
            HandOver();
        }
    }

    private void OnLine(ReadOnlyMemory<byte> line)
    {
        Keep(line.Span);
        Keep("\n"u8);
        if (line.IsEmpty)
        {
            HandOver();
        }
    }

    private void Keep(ReadOnlySpan<byte> bytes) =>
        (_pending = _pending?.WrittenCount + bytes.Length > Bodies.MaxBytes ? null : _pending)?.Write(bytes);

    private void HandOver()
    {
        var wasEncoded = _pending?.WrittenCount > 0 && !string.IsNullOrEmpty(_encoding);
        var bytes = _pending is null ? null : Bodies.Decode(_pending.WrittenSpan.ToArray(), _encoding);
        _pending = new();
        if (bytes is null)
        {
            _recorder.Report("it is larger than 64 MB");
        }
        else if (wasEncoded && (bytes is [] || !System.Text.Unicode.Utf8.IsValid(bytes)))
        {
            _recorder.Report($"its encoding, {_encoding}, cannot be read");
        }
        else if (_isStream)
        {
            ServerSentEvents.Read(bytes, (type, data) =>
            {
                _onEvent(type, data.ToArray(), _at);
                return true;
            });
        }
        else
        {
            _onEvent("", bytes, _at);
        }
    }
}
