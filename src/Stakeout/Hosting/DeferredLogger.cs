using Microsoft.Extensions.Logging;

namespace Stakeout.Hosting;

/// <summary>Stands in for the host's logger when one of its providers needs the monitor or the store.</summary>
internal sealed class DeferredLogger(DeferredService<ILogger> logger) : ILogger
{
    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => logger.Get().BeginScope(state);

    public bool IsEnabled(LogLevel logLevel) => logger.Get().IsEnabled(logLevel);

    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter
    ) => logger.Get().Log(logLevel, eventId, state, exception, formatter);
}
