using System.Text.Json;
using Stakeout.Collector.Spans;

namespace Stakeout.Collector.Receiving;

/// <summary>What differs between a request with spans and one with log records.</summary>
/// <param name="ListName">The member that a request in JSON must have.</param>
/// <param name="RejectedName">The count in a partial success in JSON.</param>
/// <param name="Matches">Whether a document is a request of this signal.</param>
/// <param name="ReadScopes">Finds a document's lists of items.</param>
/// <param name="ReadJson">Reads one item.</param>
/// <param name="ReadProtobuf">Reads one item.</param>
internal sealed record OtlpSignal<T>(
    string ListName,
    string RejectedName,
    Func<JsonElement, bool> Matches,
    Func<JsonElement, IEnumerable<(SpanSource Source, JsonElement Items)>> ReadScopes,
    Func<JsonElement, SpanSource, T> ReadJson,
    Func<ProtobufMessage, SpanSource, T> ReadProtobuf
);

internal static class OtlpSignals
{
    public static readonly OtlpSignal<Span> Traces = new(
        "resourceSpans",
        "rejectedSpans",
        OtlpJsonSpans.Matches,
        OtlpJsonSpans.ReadScopes,
        OtlpJsonSpans.ReadSpan,
        ProtobufSpans.ReadSpan
    );

    public static readonly OtlpSignal<LogEvent> Logs = new(
        "resourceLogs",
        "rejectedLogRecords",
        OtlpJsonLogs.Matches,
        OtlpJsonLogs.ReadScopes,
        OtlpJsonLogs.ReadRecord,
        ProtobufLogs.ReadRecord
    );
}
