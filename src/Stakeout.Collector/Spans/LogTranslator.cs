using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using Stakeout.Collector.Senders;
using Stakeout.Json;

namespace Stakeout.Collector.Spans;

/// <summary>Translates the log events of one request or file that hold a model call's messages. Not thread-safe.</summary>
/// <remarks>An event is read as if it were on a span, so it takes every form of message that a span does, and is redacted alike.</remarks>
internal sealed class LogTranslator(SpanTranslator spans, DateTimeOffset arrivedAt)
{
    private const string GenAiPrefix = "gen_ai.";
    private const int IdBytes = 12;

    // What Google's libraries log in place of content that they were not asked to capture.
    private const string Elided = "<elided>";

    private readonly Dictionary<string, int> _timesSeen = [];
    private int _count;

    /// <summary>Null for a log that is about something else, belongs to no span, or was sent without its content.</summary>
    public Draft? Translate(LogEvent log)
    {
        var mayHoldMessages =
            log.Name.StartsWith(GenAiPrefix, StringComparison.Ordinal)
            || log.Attributes.Text(Attr.InputMessages, Attr.OutputMessages) is not null;
        if (!mayHoldMessages || log.TraceId is null || log.SpanId is null)
        {
            return null;
        }

        var step = (StepRecord)spans.Translate(AsSpan(log, log.TraceId, log.SpanId)).Record;
        var call = new ModelCall
        {
            InputMessages = [.. step.ModelCall!.InputMessages.Where(HasContent)],
            OutputMessages = [.. step.ModelCall.OutputMessages.Where(HasContent)],
            HasSeparateInstructions = step.ModelCall.HasSeparateInstructions,
            ToolDefinitionsJson = step.ModelCall.ToolDefinitionsJson,
        };
        if (call.InputMessages.Count + call.OutputMessages.Count == 0)
        {
            return null;
        }

        return new Draft(step with { ModelCall = call }, IsEntry: false, AsRun: null) { Log = PlaceOf(log, call) };
    }

    private static bool HasContent(RecordedMessage message) =>
        message.Parts.Any(part => part is not { Type: PartTypes.Text, Text: null or "" or Elided });

    private static Attributes AttributesOfEvent(LogEvent log)
    {
        Attributes attributes = [];
        foreach (var (name, value) in log.Attributes)
        {
            attributes[name] = value;
        }

        using var body = SpanJson.TryParse(log.Body);
        if (body is null || !body.RootElement.IsObject())
        {
            attributes["content"] = log.Body ?? attributes.GetValueOrDefault("content", "");
            return attributes;
        }

        // Some senders put into the body what the conventions have as attributes.
        foreach (
            var member in body
                .RootElement.Members()
                .Where(member => member.Key().StartsWith(GenAiPrefix, StringComparison.Ordinal))
        )
        {
            attributes[member.Key()] = member.Value.AsString() ?? member.Value.GetRawText();
        }

        attributes["gen_ai.event.content"] = AsChatMessage(log.Name, body.RootElement);
        return attributes;
    }

    /// <summary>A tool's result has its role in the event's name, and names its call by <c>id</c>.</summary>
    private static string AsChatMessage(string eventName, JsonElement body)
    {
        // Google's libraries log a whole message of Gemini's as the content.
        if (body.Get("content"u8).Get("parts"u8).IsArray())
        {
            return body.Get("content"u8).GetRawText();
        }

        if (OlderGenAiNames.RoleOfPromptEvent(eventName) != Roles.Tool || !body.Get("content"u8).HasValue())
        {
            return body.GetRawText();
        }

        var message = new JsonObject
        {
            ["role"] = Roles.Tool,
            ["tool_call_id"] = body.Get("id"u8, "tool_call_id"u8).AsString(),
            ["content"] = body.Get("content"u8).AsString() ?? body.Get("content"u8).GetRawText(),
        };
        return message.ToJsonString();
    }

    private Span AsSpan(LogEvent log, string traceId, string spanId)
    {
        // An erasure covers what started before it.
        var nanoseconds = log.Time > 0 ? log.Time : log.ObservedTime;
        var time = nanoseconds > 0 ? SpanValues.Time(nanoseconds, "time") : arrivedAt;
        return new Span
        {
            TraceId = traceId,
            SpanId = spanId,
            Name = Operations.Chat,
            Start = time,
            End = time,
            Attributes = new() { [Attr.Operation] = Operations.Chat },
            Source = log.Source with { Scope = null },
            Events = [new SpanEvent(log.Name, AttributesOfEvent(log))],
        };
    }

    // A prompt's events often share their times, and then only their order of arrival tells theirs.
    private LogPlace PlaceOf(LogEvent log, ModelCall call)
    {
        var content = JsonSerializer.Serialize(call, RecordJson.Default.ModelCall);
        var likeness = Digest.Hex(Invariant($"{log.SpanId} {log.Time} {log.ObservedTime} {content}"), IdBytes);

        // A prompt may well say the same thing twice.
        var timesSeen = _timesSeen[likeness] = _timesSeen.GetValueOrDefault(likeness) + 1;
        var order = Invariant($"{log.Time:x16}{log.ObservedTime:x16}{arrivedAt.UtcTicks:x16}{_count++:x8}");
        return new LogPlace(Id: Invariant($"{likeness}-{timesSeen}"), order);
    }

    private static string Invariant(FormattableString text) => text.ToString(CultureInfo.InvariantCulture);
}
