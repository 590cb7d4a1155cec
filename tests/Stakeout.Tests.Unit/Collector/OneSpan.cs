using Stakeout.Collector.Spans;

namespace Stakeout.Tests.Collector;

/// <summary>A single span, and what it translates to. An attribute is written as <c>name=value</c>.</summary>
internal static class OneSpan
{
    private static readonly SpanTranslator Translator = new(new StakeoutOptions());

    public static Span With(params string[] attributes) =>
        new()
        {
            TraceId = Traces.TraceId,
            SpanId = "00000000000000a1",
            Name = "work",
            Start = new(2026, 1, 2, 3, 4, 5, TimeSpan.Zero),
            End = new(2026, 1, 2, 3, 4, 7, TimeSpan.Zero),
            Attributes = Parse(attributes),
            Source = new([], Scope: null),
        };

    public static Attributes Parse(params string[] attributes)
    {
        Attributes parsed = [];
        foreach (var pair in attributes.Select(attribute => attribute.Split('=', 2)))
        {
            parsed[pair[0]] = pair[1];
        }

        return parsed;
    }

    public static Draft Translate(this Span span) => Translator.Translate(span);

    public static StepRecord AsStep(this Span span) => Assert.IsType<StepRecord>(span.Translate().Record);

    public static ModelCall AsCall(this Span span) => span.AsStep().ModelCall;

    /// <summary>As in <c>user[text:Hi] assistant[tool_call:c1:ask:{"q":1}]</c>.</summary>
    public static string Outline(this IEnumerable<RecordedMessage> messages) =>
        string.Join(' ', messages.Select(message => $"{message.Role}[{string.Join(' ', message.Parts.Select(Outline))}]"));

    private static string Outline(MessagePart part) =>
        string.Join(':', new[] { part.Type, part.Text, part.Id, part.Name, part.Json }.OfType<string>());
}
