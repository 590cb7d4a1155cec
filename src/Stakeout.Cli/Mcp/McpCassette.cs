using Stakeout.Cli.Proxy;
using Stakeout.Testing.Mcp;
using Stakeout.Testing.Wire;

namespace Stakeout.Cli.Mcp;

/// <summary>A cassette as it is being recorded. It holds only what has been scrubbed, and keeps its file up to date.</summary>
internal sealed class McpCassette : IAsyncDisposable
{
    private readonly List<McpExchange> _exchanges = [];
    private readonly string _path;
    private readonly McpRecording _labels;
    private readonly McpScrubber _scrubber;
    private readonly Autosave _autosave;
    private long _chars;
    private bool _isOver;

    public McpCassette(string path, McpRecording labels, PrivacyOptions privacy)
    {
        _scrubber = new(privacy);
        (_path, _labels, Transport, _autosave) = (
            path,
            labels.WithScrubbedLabels(_scrubber),
            labels.Transport,
            new(path, Save)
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
                Terminal.Log($"stakeout: {_path} has reached its limit of 64 MB of messages, and gets no more.");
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
            Say($"no request was answered, so {_path} was not written.");
        }
        else if (!VcrFile.IsOne(_path) || VcrFile.CanHold(recording))
        {
            recording.Write(_path);
        }
        else if (_isOver || recording.Handshake is not null)
        {
            recording.Write(_path + ".yaml");
            Say($"a .vcr file needs an initialize request, and this session had none. It is in {_path}.yaml.");
        }

        void Say(string message)
        {
            if (_isOver)
            {
                Terminal.Log("stakeout: " + message);
            }
        }
    }
}
