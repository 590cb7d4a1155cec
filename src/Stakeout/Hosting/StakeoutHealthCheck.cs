using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace Stakeout.Hosting;

/// <summary>Degraded at worst: lost telemetry is no reason to take an app out of service.</summary>
internal sealed class StakeoutHealthCheck(StakeoutMonitor monitor) : IHealthCheck
{
    private static readonly TimeSpan DropsMatterFor = TimeSpan.FromMinutes(5);

    public Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken = default)
    {
        var status = monitor.GetStatus();
        var now = monitor.Recorder?.Time.GetUtcNow();
        var isDegraded = status.Sinks.Any(sink =>
            sink.Error is not null || sink.Spooled > 0 || now - sink.LastDroppedAt < DropsMatterFor
        );
        var data = status.Sinks.ToDictionary(sink => sink.Name, sink => (object)sink);
        return Task.FromResult(
            new HealthCheckResult(isDegraded ? HealthStatus.Degraded : HealthStatus.Healthy, status.ToString(), data: data)
        );
    }
}
