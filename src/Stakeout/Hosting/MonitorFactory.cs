using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Stakeout.Diagnostics;
using Stakeout.Pricing;

namespace Stakeout.Hosting;

/// <summary>
/// Builds a container's monitor: first the settings, then the logger, callbacks and sinks, and last the threads.
/// </summary>
internal sealed class MonitorFactory(IServiceProvider services, StakeoutBuilder builder, AppServices app, CycleGuard guard)
{
    private const string LogCategory = "Stakeout";

    /// <exception cref="OptionsValidationException">A setting is wrong.</exception>
    public StakeoutMonitor Create()
    {
        guard.ThrowIfBuilding(nameof(StakeoutMonitor));
        var options = services.GetRequiredService<StakeoutOptionsFactory>().GetInForce();
        try
        {
            var monitor = options.Disabled ? new StakeoutMonitor() : Start(options);
            app.IsMonitorBuilt = true;
            return monitor;
        }
        catch (ArgumentException e)
        {
            // Some settings are checked only by what is made from them: redaction rules, a price file, a store's address.
            throw StakeoutOptionsFactory.Invalid([e.Message]);
        }
    }

    private StakeoutMonitor Start(StakeoutOptions options)
    {
        var logger = CreateLogger();
        var sanitizer = options.CreateSanitizer();
        var prices = new PriceBook(options.Prices);
        var faults = new FaultReporter(logger, sanitizer, options.TimeProvider);
        var callbacks = builder.RunCallbacks.ConvertAll(app.Bind);
        var sinks = SinkSelection.Create(builder, new SinkContext(services, options, Variables.Of(services), faults));
        if (app.HasDeferred)
        {
            // A bare container has no start-up after this, so there the first run resolves them.
            Action resolveDeferred = app.ResolveDeferred;
            callbacks.Insert(0, _ => faults.Guard(HostingLog.DeferredServiceFailed, resolveDeferred));
        }

        // A deferred logger cannot be had yet. The pipeline's thread writes to it shortly.
        if (logger is not DeferredLogger)
        {
            faults.WriteLogs();
        }

        var recorder = RecorderFactory.Create(options, sanitizer, prices, faults, sinks, [.. callbacks]);
        var http = RecorderFactory.CreateForHttp(recorder);
        var store = sinks.Select(sink => sink.Sink).OfType<IMonitorStore>().FirstOrDefault();
        return new StakeoutMonitor(recorder, http, new MonitorLifetime(recorder, http), store);
    }

    private ILogger CreateLogger()
    {
        if (builder.LoggerFactory is { } chosen)
        {
            return chosen.CreateLogger(LogCategory);
        }

        return app.FindLogger(LogCategory) ?? new StandardErrorLogger();
    }
}
