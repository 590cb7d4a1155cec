using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Time.Testing;

namespace Stakeout.Tests.Hosting;

public sealed class HealthCheckTests : IAsyncDisposable
{
    private readonly TestApp _app = new();
    private readonly MemorySink _sink = new();
    private readonly FakeTimeProvider _clock = new();

    public ValueTask DisposeAsync()
    {
        _sink.Before = null;
        return _app.DisposeAsync();
    }

    [Fact]
    public async Task It_is_healthy_while_the_sinks_take_records()
    {
        await RecordARunAsync();
        await _app.Monitor.FlushAsync();

        var check = await CheckAsync();

        Assert.Equal(HealthStatus.Healthy, check.Status);
        Assert.Equal(_app.Monitor.GetStatus().ToString(), check.Description);
        Assert.IsType<SinkStatus>(check.Data["MemorySink"]);
    }

    [Fact]
    public async Task It_is_healthy_when_Stakeout_is_disabled()
    {
        _app.With("STAKEOUT_DISABLED=true");

        await RecordARunAsync();

        Assert.Equal(HealthStatus.Healthy, (await CheckAsync()).Status);
    }

    [Fact]
    public async Task It_is_degraded_while_a_sink_fails()
    {
        await FailAWriteAsync();

        Assert.Equal(HealthStatus.Degraded, (await CheckAsync()).Status);
    }

    [Fact]
    public async Task It_recovers_with_the_sink()
    {
        await FailAWriteAsync();

        _sink.Before = null;
        await _app.Monitor.FlushAsync();

        Assert.Equal(HealthStatus.Healthy, (await CheckAsync()).Status);
    }

    [Theory]
    [InlineData(299, HealthStatus.Degraded)]
    [InlineData(300, HealthStatus.Healthy)]
    public async Task A_drop_counts_for_five_minutes(int secondsLater, HealthStatus expected)
    {
        _sink.Before = (_, _) => throw new RecordRejectedException("never");
        await RecordARunAsync();
        await _app.Monitor.FlushAsync();

        _clock.Advance(TimeSpan.FromSeconds(secondsLater));

        Assert.Equal(expected, (await CheckAsync()).Status);
    }

    private async Task FailAWriteAsync()
    {
        _sink.Before = (_, _) => throw new SinkException("down");
        await RecordARunAsync();
        await Checks.UntilAsync(() => _app.Monitor.GetStatus().Sinks[0].Error is not null);
    }

    private async Task RecordARunAsync()
    {
        await _app.StartAsync(stakeout =>
        {
            stakeout.AddSink(_sink).Configure(options => options.TimeProvider = _clock);
            stakeout.Services.AddHealthChecks().AddStakeout();
        });
        _app.Monitor.StartRun("run").Dispose();
    }

    private async Task<HealthReportEntry> CheckAsync()
    {
        var report = await _app.Get<HealthCheckService>().CheckHealthAsync();
        return report.Entries["stakeout"];
    }
}
