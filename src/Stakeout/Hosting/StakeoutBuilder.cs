using System.Diagnostics.CodeAnalysis;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Logging;
using OpenTelemetry.Exporter;
using Stakeout.Delivery;
using Stakeout.Hosting;

namespace Stakeout;

/// <summary>Chooses a monitor's sinks and integrations. Adding the same one twice has no further effect.</summary>
public sealed class StakeoutBuilder
{
    internal StakeoutBuilder(IServiceCollection services) => Services = services;

    /// <summary>The services that the monitor is built from.</summary>
    public IServiceCollection Services { get; }

    internal List<(object Key, Func<SinkContext, SinkRegistration> Create)> Sinks { get; } = [];

    internal List<Func<IServiceProvider, Action<RunOptions>>> RunCallbacks { get; } = [];

    internal ILoggerFactory? LoggerFactory { get; private set; }

    /// <summary>Changes settings. Code wins over variables and configuration.</summary>
    public StakeoutBuilder Configure(Action<StakeoutOptions> configure)
    {
        Services.Configure(configure);
        return this;
    }

    /// <summary>Logs here. By default Stakeout uses the host's logging, and without any writes warnings to standard error.</summary>
    public StakeoutBuilder UseLoggerFactory(ILoggerFactory loggerFactory)
    {
        LoggerFactory = loggerFactory ?? throw new ArgumentNullException(nameof(loggerFactory));
        return this;
    }

    /// <summary>Lets a singleton service, such as <c>IHttpContextAccessor</c>, fill in the thread, user or tags of every run as it starts.</summary>
    public StakeoutBuilder OnRunStarting<TService>(Action<TService, RunOptions> callback)
        where TService : notnull
    {
        ArgumentNullException.ThrowIfNull(callback);
        RunCallbacks.Add(services =>
        {
            var service = services.GetRequiredService<TService>();
            return run => callback(service, run);
        });
        return this;
    }

    /// <summary>Delivers to this sink, which the caller disposes. Its spool is known by the sink's type.</summary>
    public StakeoutBuilder AddSink(IMonitorSink sink) => AddSink(sink, "");

    /// <summary>Delivers to this sink. Records spooled for it drain only into a sink of the same type and <paramref name="destination"/>.</summary>
    public StakeoutBuilder AddSink(IMonitorSink sink, string destination)
    {
        ArgumentNullException.ThrowIfNull(sink);
        ArgumentNullException.ThrowIfNull(destination);
        return Add(sink, _ => Custom(sink, destination));
    }

    /// <summary>Delivers to a singleton of this type, made and disposed by the container.</summary>
    public StakeoutBuilder AddSink<[DynamicallyAccessedMembers(DynamicallyAccessedMemberTypes.PublicConstructors)] TSink>()
        where TSink : class, IMonitorSink
    {
        Services.TryAddSingleton<TSink>();
        return Add(typeof(TSink), context => Custom(context.Services.GetRequiredService<TSink>(), ""));
    }

    /// <summary>Sends spans to the OTLP endpoint that the <c>OTEL_EXPORTER_OTLP_*</c> variables name.</summary>
    public StakeoutBuilder AddOtlp() => Add(OtlpBackend.Name, context => OtlpBackend.Create(context, null));

    /// <summary>Sends spans to an OTLP endpoint. What <paramref name="configure"/> sets wins over the variables.</summary>
    public StakeoutBuilder AddOtlp(Action<OtlpExporterOptions> configure)
    {
        ArgumentNullException.ThrowIfNull(configure);
        return Add(configure, context => OtlpBackend.Create(context, configure));
    }

    internal StakeoutBuilder Add(object key, Func<SinkContext, SinkRegistration> create)
    {
        if (!Sinks.Exists(sink => sink.Key is IMonitorSink ? sink.Key == key : sink.Key.Equals(key)))
        {
            Sinks.Add((key, create));
        }

        return this;
    }

    private static SinkRegistration Custom(IMonitorSink sink, string destination) =>
        new(sink.GetType().Name, $"{sink.GetType()} {destination}", sink);
}
