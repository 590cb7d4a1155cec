using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using OpenTelemetry.Metrics;
using OpenTelemetry.Trace;
using Stakeout.Hosting;
using Stakeout.Http;
using Stakeout.Telemetry;

namespace Stakeout;

/// <summary>Adds Stakeout to a host.</summary>
public static class StakeoutExtensions
{
    /// <summary>Registers <see cref="StakeoutMonitor"/> and <see cref="IMonitorStore"/>, and turns on the Stakeout packages that the app references.</summary>
    public static StakeoutBuilder AddStakeout(this IServiceCollection services)
    {
        ArgumentNullException.ThrowIfNull(services);
        if (
            services.FirstOrDefault(s => s.ServiceType == typeof(StakeoutBuilder))?.ImplementationInstance
            is not StakeoutBuilder builder
        )
        {
            services.AddSingleton(builder = new StakeoutBuilder(services));
            services.AddSingleton(MonitorFactory.Create);
            services.TryAddSingleton<IMonitorStore>(provider =>
                provider.GetRequiredService<StakeoutMonitor>().Store
                ?? throw new InvalidOperationException(
                    "Stakeout has no store to read: it is disabled, or none of its sinks is SQLite, PostgreSQL or MongoDB."
                )
            );
            services.AddHostedService<StakeoutHostedService>();
        }

        foreach (var integration in Packages.Integrations)
        {
            integration.AddTo(builder);
        }

        return builder;
    }

    /// <summary>Registers Stakeout with settings in code, which win over variables and configuration.</summary>
    public static StakeoutBuilder AddStakeout(this IServiceCollection services, Action<StakeoutOptions> configure) =>
        services.AddStakeout().Configure(configure);

    /// <summary>Gives this client's model calls to the host's monitor, also where process-wide capture is off or cannot see them.</summary>
    public static IHttpClientBuilder AddStakeoutHandler(this IHttpClientBuilder builder) =>
        builder.AddHttpMessageHandler(services => new CaptureHandler(services.GetRequiredService<StakeoutMonitor>().Http));

    /// <summary>Exports Stakeout's spans with the host's own. They hold content only if <c>OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT</c> is true.</summary>
    public static TracerProviderBuilder AddStakeoutInstrumentation(this TracerProviderBuilder builder) =>
        (builder ?? throw new ArgumentNullException(nameof(builder))).AddSource(TelemetryNames.Source);

    /// <summary>Exports Stakeout's metrics with the host's own.</summary>
    public static MeterProviderBuilder AddStakeoutInstrumentation(this MeterProviderBuilder builder) =>
        (builder ?? throw new ArgumentNullException(nameof(builder))).AddMeter(TelemetryNames.Source);

    /// <summary>Adds the health check <c>stakeout</c>, which is Degraded while a sink fails or lags, or for five minutes after a drop.</summary>
    public static IHealthChecksBuilder AddStakeout(this IHealthChecksBuilder builder) =>
        builder.AddCheck<StakeoutHealthCheck>("stakeout", HealthStatus.Degraded);
}
