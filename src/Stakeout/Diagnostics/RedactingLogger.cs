using System.Collections.ObjectModel;
using Microsoft.Extensions.Logging;
using Stakeout.Privacy;

namespace Stakeout.Diagnostics;

/// <summary>Passes messages on with their text, their properties and their exception redacted.</summary>
/// <param name="inner">The app's logger.</param>
/// <param name="sanitizer">The redaction in force.</param>
/// <param name="suppressed">How many like the message were held back before it, which the message then says.</param>
internal sealed class RedactingLogger(ILogger inner, ContentSanitizer sanitizer, int suppressed = 0) : ILogger
{
    private const string TemplateKey = "{OriginalFormat}";
    private const string SuppressedKey = "Suppressed";

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => inner.IsEnabled(logLevel);

    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter
    )
    {
        var text = sanitizer.Error(formatter(state, null))!.TrimEnd() + SuppressionNote(suppressed);
        var redacted = new RedactedState(Properties(state), text);
        var redactedException = exception is null ? null : new RedactedException(exception, sanitizer);
        inner.Log(logLevel, eventId, redacted, redactedException, static (state, _) => state.ToString());
    }

    // Structured loggers build the text again from the template and the properties, so each needs its own redaction.
    private List<KeyValuePair<string, object?>> Properties<TState>(TState state)
    {
        List<KeyValuePair<string, object?>> properties = [];
        foreach (var (key, value) in state as IEnumerable<KeyValuePair<string, object?>> ?? [])
        {
            if (key != TemplateKey)
            {
                properties.Add(new(key, Redact(value)));
                continue;
            }

            if (suppressed > 0)
            {
                properties.Add(new(SuppressedKey, suppressed));
            }

            properties.Add(new(key, value + SuppressionNote($"{{{SuppressedKey}}}")));
        }

        return properties;
    }

    private object? Redact(object? value) =>
        value switch
        {
            null => "",
            ValueType => value,
            _ => sanitizer.Error(value.ToString()),
        };

    private string SuppressionNote(object count) =>
        suppressed == 0 ? "" : $" ({count} more like this since it was last logged.)";

    private sealed class RedactedState(List<KeyValuePair<string, object?>> properties, string text)
        : ReadOnlyCollection<KeyValuePair<string, object?>>(properties)
    {
        public override string ToString() => text;
    }
}
