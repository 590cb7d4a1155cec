using System.Text.RegularExpressions;
using Stakeout.Collector.Spans;

namespace Stakeout.Collector.Senders;

/// <summary>
/// LangGraph throws to wait for a human and to hand off to another agent. Instrumentations report that as a failure.
/// </summary>
internal sealed partial class LangGraphDialect : ISenderDialect
{
    private const string Signal = "(?:GraphInterrupt|NodeInterrupt|ParentCommand|GraphBubbleUp)";

    public Span Restate(Span span) => span.IsError && IsSignal(span) ? span with { IsError = false } : span;

    private static bool IsSignal(Span span)
    {
        var exception = span.Events.LastOrDefault(spanEvent => spanEvent.Name == Attr.ExceptionEvent)?.Attributes ?? [];
        string?[] texts =
        [
            span.Attributes.Text(Attr.ErrorType),
            exception.Text(Attr.ExceptionType),
            span.StatusMessage,
            exception.Text(Attr.ExceptionMessage),
        ];
        return texts.OfType<string>().Any(text => NamesSignal().IsMatch(text));
    }

    // A type, or a message that starts with one; what Python prints for their arguments; or JavaScript's stack after the
    // message. A real error that only mentions one, or was raised while one was handled, is none of these.
    [GeneratedRegex($@"^(?:langgraph\.errors\.)?{Signal}(?:$|[:(\n])|^[(\[]Interrupt\(|^Command\(\w+=|\n\n{Signal}(?:$|: |\n)")]
    private static partial Regex NamesSignal();
}
