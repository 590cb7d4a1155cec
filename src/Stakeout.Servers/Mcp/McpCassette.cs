using Microsoft.Extensions.Logging;
using Stakeout.Playback.Mcp;
using Stakeout.Playback.Wire;
using Stakeout.Servers.Proxy;

namespace Stakeout.Servers.Mcp;

/// <summary>A cassette as it is being recorded. It holds only what has been scrubbed, and keeps its file up to date.</summary>
/// <remarks>The recorder's one thread adds to it, while another saves it.</remarks>
internal sealed class McpCassette : IAsyncDisposable
{
    private readonly List<McpExchange> _exchanges = [];
    private readonly string _path;
    private readonly McpRecording _labels;
    private readonly McpScrubber _scrubber;
    private readonly Autosave _autosave;
    private readonly ILogger _logger;
    private long _chars;
    private bool _isOver;

    public McpCassette(string path, McpRecording labels, PrivacyOptions privacy, ILogger logger)
    {
        _path = path;
        _logger = logger;
        _scrubber = new McpScrubber(privacy);
        _labels = labels.WithScrubbedLabels(_scrubber);
        Transport = labels.Transport;
        _autosave = new Autosave(path, Save, logger);
    }

    public string? Transport { get; set; }

    /// <summary>Returns its index; null once the cassette is full.</summary>
    public int? Add(McpExchange exchange)
    {
        if (Admit(exchange.Message) is not { } scrubbed)
        {
            return null;
        }

        lock (_exchanges)
        {
            _exchanges.Add(exchange with { Message = scrubbed });
        }

        _autosave.NoteChange();
        return _exchanges.Count - 1;
    }

    public void Answer(int index, RpcMessage response, double latencyMs, int? httpStatus)
    {
        if (Admit(response) is not { } scrubbed)
        {
            return;
        }

        lock (_exchanges)
        {
            _exchanges[index] = _exchanges[index] with { Response = scrubbed, LatencyMs = latencyMs, HttpStatus = httpStatus };
        }

        _autosave.NoteChange();
    }

    public ValueTask DisposeAsync()
    {
        _isOver = true;
        _autosave.NoteChange();
        return _autosave.DisposeAsync();
    }

    /// <summary>The message, scrubbed; null when there is no room for it.</summary>
    private RpcMessage? Admit(RpcMessage message)
    {
        var wasFull = _chars > Bodies.MaxBytes;
        _chars += message.Text.Length;
        if (_chars <= Bodies.MaxBytes)
        {
            return _scrubber.Scrub(message);
        }

        if (!wasFull)
        {
            McpLog.CassetteFull(_logger, _path);
        }

        return null;
    }

    private void Save()
    {
        McpRecording recording;
        lock (_exchanges)
        {
            recording = _labels with { Exchanges = [.. _exchanges], Transport = Transport };
        }

        // A server that failed to start must not cost the recording that is there.
        var hasAnswers = recording.Calls.Any(call => call.Response is not null);
        if (!hasAnswers)
        {
            if (_isOver)
            {
                McpLog.NothingAnswered(_logger, _path);
            }

            return;
        }

        var fitsItsFormat = !VcrFile.IsOne(_path) || VcrFile.CanHold(recording);
        if (fitsItsFormat)
        {
            recording.Write(_path);
            return;
        }

        // Until the handshake, a .vcr file may still become possible.
        var isLastSave = _isOver;
        if (isLastSave || recording.Handshake is not null)
        {
            recording.Write(_path + ".yaml");
        }

        if (isLastSave)
        {
            McpLog.KeptAsYaml(_logger, _path);
        }
    }
}
