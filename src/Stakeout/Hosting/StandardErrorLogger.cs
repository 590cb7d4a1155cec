using System.Text;
using Microsoft.Extensions.Logging;

namespace Stakeout.Hosting;

/// <summary>
/// Writes warnings and errors to standard error, for an app without logging. A message is one line, and its exception is
/// indented below it, so that no text can pass for another message or steer a terminal.
/// </summary>
internal sealed class StandardErrorLogger : ILogger
{
    private const string Indent = "  ";

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Warning;

    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter
    )
    {
        var text = new StringBuilder();
        AppendPrintable(text, formatter(state, exception));
        if (exception is not null)
        {
            foreach (var line in exception.ToString().AsSpan().EnumerateLines())
            {
                text.AppendLine().Append(Indent);
                AppendPrintable(text, line);
            }
        }

        // In one call, so that another thread's output cannot come between the lines.
        Console.Error.WriteLine(text.ToString());
    }

    private static void AppendPrintable(StringBuilder text, ReadOnlySpan<char> line)
    {
        foreach (var character in line)
        {
            text.Append(char.IsControl(character) ? ' ' : character);
        }
    }
}
