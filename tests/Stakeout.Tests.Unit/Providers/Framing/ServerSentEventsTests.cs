using System.Text;
using Stakeout.Providers.Framing;

namespace Stakeout.Tests.Providers.Framing;

public sealed class ServerSentEventsTests
{
    [Theory]
    [InlineData("data: a\n\ndata: b\n\n")]
    [InlineData("data: a\r\n\r\ndata: b\r\n\r\n")]
    [InlineData("data: a\n\ndata: b\n")]
    [InlineData("data: a\r\n\r\ndata: b")]
    public void The_last_event_is_read_however_the_stream_ends(string stream)
    {
        List<string> events = [];

        ServerSentEvents.Read(Encoding.UTF8.GetBytes(stream), (_, data) =>
        {
            events.Add(Encoding.UTF8.GetString(data));
            return true;
        });

        Assert.Equal(["a", "b"], events);
    }

    [Theory]
    [InlineData("a\nb\n\nc\n\n", 1, "a\nb\n\n")]
    [InlineData("a\r\n\r\nb\r\n\r\nc", 2, "a\r\n\r\nb\r\n\r\n")]
    [InlineData("a\n\nb", 2, "a\n\nb")]
    public void The_first_events_end_after_a_blank_line(string stream, int events, string expected) =>
        Assert.Equal(expected, stream[..ServerSentEvents.EndOfFirst(Encoding.UTF8.GetBytes(stream), events)]);

    [Theory]
    [InlineData("a\n\nb\nc\n\n", 1, "b\nc\n\n")]
    [InlineData("a\r\n\r\nb\r\n\r\nc", 2, "b\r\n\r\nc")]
    [InlineData("a\n\nb", 2, "a\n\nb")]
    public void The_last_events_start_after_a_blank_line(string stream, int events, string expected) =>
        Assert.Equal(expected, stream[ServerSentEvents.StartOfLast(Encoding.UTF8.GetBytes(stream), events)..]);
}
