using System.Reflection;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Stakeout.Diagnostics;
using Stakeout.Pricing;
using Stakeout.Privacy;
using Stakeout.Recording;

namespace Stakeout.Hosting;

internal static class MonitorFactory
{
    private const string LogCategory = "Stakeout";

    public static StakeoutMonitor Create(IServiceProvider services)
    {
        var builder = services.GetRequiredService<StakeoutBuilder>();
        var configuration = services.GetService<IConfiguration>();
        var variables = new Variables(configuration);
        var (options, errors) = (new StakeoutOptions(), new List<string>());
        new SettingsReader(options, errors).Read(configuration, variables);
        foreach (var configure in services.GetServices<IConfigureOptions<StakeoutOptions>>())
        {
            configure.Configure(options);
        }

        foreach (var configure in services.GetServices<IPostConfigureOptions<StakeoutOptions>>())
        {
            configure.PostConfigure(Options.DefaultName, options);
        }

        if (options.Disabled)
        {
            return new StakeoutMonitor(null, null);
        }

        options.ServiceName ??= ServiceNameInResource(variables)
            ?? services.GetService<IHostEnvironment>()?.ApplicationName
            ?? Assembly.GetEntryAssembly()?.GetName().Name
            ?? "unknown_service";
        OptionsValidator.Validate(options, errors);
        try
        {
            return errors.Count == 0 ? Start(builder, services, options, variables) : throw Invalid(errors);
        }
        catch (ArgumentException e)
        {
            throw Invalid([e.Message]);
        }
    }

    private static StakeoutMonitor Start(
        StakeoutBuilder builder,
        IServiceProvider services,
        StakeoutOptions options,
        Variables variables
    )
    {
        var logger = (builder.LoggerFactory ?? services.GetService<ILoggerFactory>())?.CreateLogger(LogCategory)
            ?? new StandardErrorLogger();
        var sanitizer = options.CreateSanitizer();
        var prices = new PriceBook(options.Prices);
        var faults = new FaultReporter(logger, sanitizer, options.TimeProvider);
        Action<RunOptions>[] callbacks = [.. builder.RunCallbacks.Select(bind => bind(services))];
        var sinks = SinkSelection.Create(builder, new(services, options, variables, faults));
        faults.WriteLogs();
        var recorder = RecorderFactory.Create(options, sanitizer, prices, faults, sinks, callbacks);
        return new StakeoutMonitor(recorder, recorder.Pipeline.Stores.FirstOrDefault());
    }

    private static string? ServiceNameInResource(Variables variables) =>
        variables["OTEL_RESOURCE_ATTRIBUTES"]
            ?.Split(',')
            .Select(pair => pair.Split('=', 2, StringSplitOptions.TrimEntries))
            .FirstOrDefault(pair => pair is ["service.name", not ""])
            is { } found
            ? Uri.UnescapeDataString(found[1])
            : null;

    private static OptionsValidationException Invalid(IEnumerable<string> errors) =>
        new(LogCategory, typeof(StakeoutOptions), errors);

    private sealed class StandardErrorLogger : ILogger
    {
        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Warning;

        public void Log<TState>(
            LogLevel logLevel,
            EventId eventId,
            TState state,
            Exception? exception,
            Func<TState, Exception?, string> formatter
        ) => Console.Error.WriteLine(string.Concat(formatter(state, exception).Select(c => char.IsControl(c) ? ' ' : c)));
    }
}
