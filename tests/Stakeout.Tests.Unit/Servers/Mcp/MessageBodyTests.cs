using System.Text;
using Stakeout.Diagnostics;
using Stakeout.Servers.Mcp;

namespace Stakeout.Tests.Servers.Mcp;

public sealed class MessageBodyTests : IDisposable
{
    private const string Json = "application/json";
    private const string EventStream = "text/event-stream; charset=utf-8";

    private readonly TestLog _log = new();
    private readonly ByteArrayContent _content = new([]);
    private readonly List<string> _seen = [];
    private readonly McpRecorder _recorder;

    public MessageBodyTests() => _recorder = new McpRecorder(run: null, cassette: null, network: "tcp", _log);

    [Fact]
    public async Task A_plain_body_is_handed_over_whole_at_its_end()
    {
        var body = Open(Json);

        body.OnBytes("[1,"u8);
        body.OnBytes("2]"u8);
        body.OnEnd(error: null);

        Assert.Equal([" [1,2]", "over"], await SeenAsync());
    }

    [Fact]
    public async Task A_body_of_known_length_is_handed_over_with_its_last_byte()
    {
        _content.Headers.ContentLength = 5;

        Open(Json).OnBytes("[1,2]"u8);

        Assert.Equal([" [1,2]"], await SeenAsync());
    }

    [Theory]
    [InlineData("\n")]
    [InlineData("\r\n")]
    public async Task An_event_is_handed_over_once_it_is_complete(string lineEnd)
    {
        var body = Open(EventStream);
        var events = "event: endpoint\ndata: /é\n\nevent: message\ndata: half".ReplaceLineEndings(lineEnd);

        foreach (var next in Encoding.UTF8.GetBytes(events))
        {
            body.OnBytes([next]);
        }

        Assert.Equal(["endpoint /é"], await SeenAsync());
    }

    [Theory]
    [InlineData(Json, "[1]", " [1]")]
    [InlineData(EventStream, "event: message\ndata: [1]\n\n", "message [1]")]
    public async Task A_compressed_body_is_unpacked_at_its_end(string mediaType, string text, string expected)
    {
        var body = Open(mediaType, encoding: "gzip");

        body.OnBytes(Wire.Gzip(Encoding.UTF8.GetBytes(text)));
        body.OnEnd(error: null);

        Assert.Equal([expected, "over"], await SeenAsync());
    }

    [Theory]
    [InlineData("gzip")]
    [InlineData("unknown")]
    public async Task A_body_that_cannot_be_decoded_is_reported_in_place_of_being_handed_over(string encoding)
    {
        var body = Open(Json, encoding);

        body.OnBytes([0xFF, 0xFE, 0xFD, 0xFC]);
        body.OnEnd(error: null);

        Assert.Equal(["over"], await SeenAsync());
        Assert.Equal(1, _recorder.Faults);
        await Checks.UntilAsync(() => !_log.Lines.IsEmpty);
        Assert.Equal(
            $"Warning: stakeout: a message passed without being recorded: its encoding, {encoding}, cannot be read.",
            _log.ToString()
        );
    }

    [Fact]
    public async Task An_empty_body_with_an_encoding_is_no_fault()
    {
        Open(Json, encoding: "gzip").OnEnd(error: null);

        await SeenAsync();
        Assert.Equal(0, _recorder.Faults);
    }

    [Fact]
    public async Task A_body_that_is_closed_after_its_end_is_over_once()
    {
        var body = Open(EventStream);

        body.OnEnd(error: null);
        body.OnClosed();

        Assert.Equal(["over"], await SeenAsync());
    }

    public void Dispose()
    {
        _content.Dispose();
        _log.Dispose();
    }

    private MessageBody Open(string mediaType, string encoding = null)
    {
        _content.Headers.TryAddWithoutValidation("Content-Type", mediaType);
        if (encoding is not null)
        {
            _content.Headers.TryAddWithoutValidation("Content-Encoding", encoding);
        }

        return new MessageBody(_recorder, _content, (type, data, _) =>
            _seen.Add($"{type} {Encoding.UTF8.GetString(data.Span)}")
        )
        {
            OnOver = _ => _seen.Add("over"),
        };
    }

    /// <summary>Each event as its type and data, and "over" for the end.</summary>
    private async Task<List<string>> SeenAsync()
    {
        await _recorder.EndAsync(Failure.Cancelled, ofRun: null);
        return _seen;
    }
}
