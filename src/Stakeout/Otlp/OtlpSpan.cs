using System.Diagnostics;
using System.Text.Json;
using Stakeout.Json;
using Stakeout.Telemetry;

namespace Stakeout.Otlp;

/// <summary>A record as a span, with its original ids and times.</summary>
/// <remarks>
/// An <see cref="Activity"/> cannot be given a span id, so it cannot stand for a span that has already happened. Here one only
/// collects what <see cref="SpanWriter"/> says of the record. It is never started, so no listener sees it.
/// </remarks>
internal sealed class OtlpSpan
{
    // As for a live activity, to which a duration of zero means "still running".
    private static readonly TimeSpan ShortestDuration = TimeSpan.FromTicks(1);

    public required string TraceId { get; init; }

    public required string SpanId { get; init; }

    public required string? ParentSpanId { get; init; }

    public required string Name { get; init; }

    public required ActivityKind Kind { get; init; }

    public required DateTimeOffset StartedAt { get; init; }

    public required DateTimeOffset EndedAt { get; init; }

    public required IEnumerable<KeyValuePair<string, object?>> Attributes { get; init; }

    public required IEnumerable<ActivityEvent> Events { get; init; }

    public required ActivityStatusCode Status { get; init; }

    public required string? StatusDescription { get; init; }

    public static OtlpSpan From(MonitorRecord record, bool withLegacyNames)
    {
        var description = new Activity(SpanWriter.Name(record));
        SpanWriter.Write(description, record, withContent: true, withLegacyNames);
        description.SetTag(Attr.Record, JsonWithoutContent(record));
        return new OtlpSpan
        {
            TraceId = record.TraceId,
            SpanId = record.SpanId,
            ParentSpanId = ParentOf(record),
            Name = description.DisplayName,
            Kind = KindOf(record),
            StartedAt = record.StartedAt,
            EndedAt = record.EndedAt > record.StartedAt ? record.EndedAt.Value : record.StartedAt + ShortestDuration,
            Attributes = description.TagObjects,
            Events = description.Events,
            Status = description.Status,
            StatusDescription = description.StatusDescription,
        };
    }

    private static string? ParentOf(MonitorRecord record) =>
        (record as RunRecord)?.ExportedParentSpanId switch
        {
            null => record.ParentSpanId,
            "" => null,
            var exported => exported,
        };

    private static ActivityKind KindOf(MonitorRecord record) =>
        record switch
        {
            StepRecord step => SpanWriter.Kind(step.Kind, step.ToolCallId, step.Attributes),
            _ => ActivityKind.Internal,
        };

    /// <summary>
    /// The record less what other attributes hold of its content, so that Stakeout's collector loses nothing.
    /// </summary>
    private static string JsonWithoutContent(MonitorRecord record)
    {
        var rest = record.WithoutContent(record.ContentState);
        if (record is StepRecord { ModelCall: { } call })
        {
            rest = (StepRecord)rest with { ModelCall = WithoutContent(call) };
        }

        return JsonText.Write(rest, static (json, rest) =>
            JsonSerializer.Serialize(json, rest, RecordJson.Default.MonitorRecord)
        );
    }

    // The conventions have no place for the role of the instructions, nor for a hash in place of the tools, so those stay.
    private static ModelCall WithoutContent(ModelCall call)
    {
        var instructions = call.InputMessages.Take(call.HasSeparateInstructions ? 1 : 0);
        var hasWholeTools = call.ToolDefinitionsJson is ['[', ..];
        return call with
        {
            InputMessages = [.. instructions.Select(message => new RecordedMessage(message.Role, []) { Name = message.Name })],
            OutputMessages = [],
            ToolDefinitionsJson = hasWholeTools ? null : call.ToolDefinitionsJson,
        };
    }
}
