using Microsoft.Extensions.Logging;
using Stakeout.Playback.Mcp;
using Stakeout.Playback.Wire;
using Stakeout.Servers.Proxy;

namespace Stakeout.Servers.Mcp;

/// <summary>A cassette as it is being recorded. It holds only what has been scrubbed, and keeps its file up to date.</summary>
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
        _logger = logger;
        _scrubber = new(privacy);
        (_path, _labels, Transport, _autosave) = (
            path,
            labels.WithScrubbedLabels(_scrubber),
            labels.Transport,
            new(path, Save, logger)
        );
    }

    public string? Transport { get; set; }

    /// <summary>Returns its index; null once the cassette is full.</summary>
    public int? Add(McpExchange exchange) =>
        Keep(exchange.Message, scrubbed => _exchanges.Add(exchange with { Message = scrubbed })) ? _exchanges.Count - 1 : null;

    public void Answer(int? index, RpcMessage response, double latencyMs, int? httpStatus) =>
        _ =
            index is { } place
            && Keep(response, scrubbed =>
                _exchanges[place] = _exchanges[place] with
                {
                    Response = scrubbed,
                    LatencyMs = latencyMs,
                    HttpStatus = httpStatus,
                }
            );

    public ValueTask DisposeAsync()
    {
        _isOver = true;
        _autosave.NoteChange();
        return _autosave.DisposeAsync();
    }

    private bool Keep(RpcMessage message, Action<RpcMessage> keep)
    {
        var wasFull = _chars > Bodies.MaxBytes;
        if ((_chars += message.Text.Length) > Bodies.MaxBytes)
        {
            if (!wasFull)
            {
                McpLog.CassetteFull(_logger, _path);
            }

            return false;
        }

        var scrubbed = _scrubber.Scrub(message);
        lock (_exchanges)
        {
            keep(scrubbed);
        }

        _autosave.NoteChange();
        return true;
    }

    private void Save()
    {
        McpRecording recording;
        lock (_exchanges)
        {
            recording = _labels with { Exchanges = [.. _exchanges], Transport = Transport };
        }

        // A server that failed to start must not cost the recording that is there.
        if (!recording.Calls.Any(call => call.Response is not null))
        {
            if (_isOver)
            {
                McpLog.NothingAnswered(_logger, _path);
            }
        }
        else if (!VcrFile.IsOne(_path) || VcrFile.CanHold(recording))
        {
            recording.Write(_path);
        }
        else if (_isOver || recording.Handshake is not null)
        {
            recording.Write(_path + ".yaml");
            if (_isOver)
            {
                McpLog.KeptAsYaml(_logger, _path);
            }
        }
    }
}
