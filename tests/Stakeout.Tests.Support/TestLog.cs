using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace Stakeout.Tests.Support;

internal sealed class TestLog : ILoggerFactory, ILogger
{
    public ConcurrentQueue<string> Lines { get; } = new();

    public bool Throws { get; set; }

    public ILogger CreateLogger(string categoryName) => this;

    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception exception,
        Func<TState, Exception, string> formatter
    ) =>
        Lines.Enqueue(
            Throws ? throw new InvalidOperationException("logger") : $"{logLevel}: {formatter(state, exception)}{exception}"
        );

    public bool IsEnabled(LogLevel logLevel) => true;

    public IDisposable BeginScope<TState>(TState state) => null;

    public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

    public void Dispose() => Lines.Clear();

    public override string ToString() => string.Join('\n', Lines);
}
