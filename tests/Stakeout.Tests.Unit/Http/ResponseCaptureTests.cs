using System.Runtime.CompilerServices;
using Stakeout.Tests.Recording;

namespace Stakeout.Tests.Http;

public sealed class ResponseCaptureTests : MonitorFixture
{
    private static readonly string FirstEvent = Wire.Events(Wire.Delta("one"));

    [Fact]
    public async Task Nothing_reads_ahead_of_the_app()
    {
        var reads = 0;
        var transport = new CannedTransport(Wire.Stream("one", "two")) { ReadSize = () => ++reads * FirstEvent.Length };

        await ReadOnceAndDisposeAsync(transport);
        await Rig.RunsAsync();

        Assert.Equal(1, reads);
    }

    [Fact]
    public async Task A_disposed_stream_is_cancelled_with_what_was_seen()
    {
        await ReadOnceAndDisposeAsync(new CannedTransport(Wire.Stream("one", "two")) { ReadSize = () => FirstEvent.Length });

        var step = await Rig.StepAsync();
        Assert.Equal(RecordStatus.Cancelled, step.Status);
        Assert.Equal("one", step.ModelCall.OutputText);
        Assert.Null(step.ModelCall.Usage.InputTokens);
        Assert.Null(step.ModelCall.CostUsd);
    }

    [Fact]
    public async Task A_stream_dropped_without_disposal_is_cancelled_once_it_is_collected()
    {
        // In tasks of their own, so that nothing of this method keeps the stream alive.
        await Task.Run(ReadFirstEventAsync).ContinueWith(read => read.Result is not null, TaskScheduler.Default);

        await Checks.UntilAsync(async () =>
        {
            GC.Collect();
            return (await Rig.RunAsync()).Run.Status == RecordStatus.Cancelled;
        });

        Assert.Equal("one", (await Rig.StepAsync()).ModelCall.OutputText);
    }

    [Fact]
    public async Task A_stream_that_outlives_its_run_shows_as_cancelled_for_now()
    {
        await using var stream = await OutliveRunAsync();

        var step = await Rig.StepAsync();
        Assert.Equal(RecordStatus.Cancelled, step.Status);
        Assert.Equal("one", step.ModelCall.OutputText);
        Assert.True(step.IsProvisional);
    }

    [Fact]
    public async Task A_stream_shown_as_cancelled_is_corrected_when_the_app_reads_on()
    {
        await using var stream = await OutliveRunAsync();
        Assert.True((await Rig.StepAsync()).IsProvisional);

        await stream.CopyToAsync(Stream.Null);

        var step = await Rig.StepAsync();
        Assert.Equal(RecordStatus.Completed, step.Status);
        Assert.Equal("onetwo", step.ModelCall.OutputText);
        Assert.Equal(10, step.ModelCall.Usage.InputTokens);
    }

    [Fact]
    public async Task A_stream_that_ends_before_the_model_has_finished_is_a_failure()
    {
        await Rig.CallAsync(response: FirstEvent);

        var step = await Rig.StepAsync();
        Assert.Equal(RecordStatus.Failed, step.Status);
        Assert.Equal("incomplete_response", step.ErrorType);
    }

    [Fact]
    public async Task An_error_status_without_a_body_is_named_by_its_number()
    {
        await Rig.CallAsync(response: "", status: 503);

        var step = await Rig.StepAsync();
        Assert.Equal("503", step.ErrorType);
        Assert.Equal("HTTP 503 Service Unavailable", step.Error);
    }

    [Fact]
    public async Task Only_rate_limit_headers_are_kept()
    {
        var headers = new Dictionary<string, string>
        {
            ["X-RateLimit-Remaining"] = "7",
            ["Retry-After"] = "2",
            ["Set-Cookie"] = "a=b",
        };
        using var client = Rig.Client(new CannedTransport(Wire.Answer()) { Headers = headers });

        await client.PostAsync(Wire.ChatUrl, new StringContent(Wire.Prompt()));

        var expected = new Dictionary<string, string> { ["x-ratelimit-remaining"] = "7", ["retry-after"] = "2" };
        Assert.Equal(expected, (await Rig.StepAsync()).ModelCall.RateLimits);
    }

    [Fact]
    public async Task A_response_that_is_read_synchronously_is_recorded()
    {
        using var client = Rig.Client(new CannedTransport(Wire.Answer()));
        using var response = await client.OpenAsync(Wire.ChatUrl, Wire.Prompt());

        response.Content.ReadAsStream().CopyTo(Stream.Null);

        Assert.Equal("hello", (await Rig.StepAsync()).ModelCall.OutputText);
    }

    private async Task ReadOnceAndDisposeAsync(CannedTransport transport)
    {
        using var client = Rig.Client(transport);
        using var response = await client.OpenAsync(Wire.ChatUrl, Wire.Prompt());
        var stream = await response.Content.ReadAsStreamAsync();
        Assert.NotEqual(0, await stream.ReadAsync(new byte[9999]));
    }

    private async Task<Stream> OutliveRunAsync()
    {
        using var run = Monitor.StartRun("run");
        return await ReadFirstEventAsync();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private async Task<Stream> ReadFirstEventAsync()
    {
        var client = Rig.Client(new CannedTransport(Wire.Stream("one", "two")));
        var response = await client.OpenAsync(Wire.ChatUrl, Wire.Prompt());
        var stream = await response.Content.ReadAsStreamAsync();
        await stream.ReadExactlyAsync(new byte[FirstEvent.Length]);
        return stream;
    }
}
