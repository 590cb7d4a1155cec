using Microsoft.Extensions.Time.Testing;
using Stakeout.Delivery;

namespace Stakeout.Tests.Delivery;

public sealed class SinkCallerTests
{
    private static readonly TimeSpan WriteTimeout = TimeSpan.FromSeconds(30);

    private readonly FakeTimeProvider _time = new();
    private readonly MemorySink _sink = new();
    private readonly SinkCaller _caller;

    public SinkCallerTests() => _caller = new SinkCaller(_sink, WriteTimeout, _time);

    [Fact]
    public void The_sinks_own_exception_is_returned()
    {
        var error = new FormatException();
        _sink.Before = (_, _) => throw error;

        Assert.Same(error, Write());
    }

    [Fact]
    public void A_write_that_passes_the_time_out_is_cancelled()
    {
        var token = CancellationToken.None;
        _sink.Before = (_, given) =>
        {
            token = given;
            return HangPastTheTimeOut();
        };

        var error = Assert.IsType<SinkException>(Write());

        Assert.Equal("It did not answer within 30 s (Delivery:WriteTimeout).", error.Message);
        Assert.True(token.IsCancellationRequested);
    }

    [Fact]
    public void A_cancellation_callback_that_throws_counts_as_a_time_out()
    {
        _sink.Before = (_, token) =>
        {
            token.Register(() => throw new FormatException());
            return HangPastTheTimeOut();
        };

        Assert.IsType<SinkException>(Write());
    }

    [Fact]
    public void The_sink_is_left_alone_while_three_cancelled_writes_go_on()
    {
        var calls = 0;
        _sink.Before = (_, _) =>
        {
            calls++;
            return HangPastTheTimeOut();
        };

        var errors = Enumerable.Range(0, 4).Select(_ => Write()).ToList();

        Assert.Equal(3, calls);
        Assert.StartsWith("Its earlier writes have not returned", errors[3].Message);
    }

    private Exception Write() => _caller.Write([Records.Run("r")], CancellationToken.None);

    private Task HangPastTheTimeOut()
    {
        _time.Advance(WriteTimeout);
        return new TaskCompletionSource().Task;
    }
}
