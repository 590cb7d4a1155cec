using Microsoft.Extensions.Logging;

namespace Stakeout.Cli.Output;

/// <summary>Prints what the servers log on standard error, as it is worded, without a level or an id.</summary>
internal sealed class TerminalLogger(Action<string> write) : ILogger
{
    /// <summary>One line for each event, with its time: for a command that runs until it is stopped.</summary>
    public static TerminalLogger Timed { get; } = new(Terminal.Log);

    public static TerminalLogger Plain { get; } = new(Terminal.WriteStatus);

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Information;

    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter
    )
    {
        if (IsEnabled(logLevel))
        {
            write(formatter(state, exception));
        }
    }
}
