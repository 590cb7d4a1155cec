using System.Text.Json;
using Stakeout.Analysis.Export;
using Stakeout.Analysis.Files;
using Stakeout.Json;
using Stakeout.Telemetry;

namespace Stakeout.Collector.Spans;

/// <summary>Puts a record together again from a span of Stakeout's OTLP sink or export, which carries all but the content in one attribute.</summary>
internal static class OwnSpans
{
    /// <summary>Null for any other span.</summary>
    public static MonitorRecord? Read(Span span)
    {
        if (span.Attributes.Text(Attr.Record) is not { } json)
        {
            return null;
        }

        using var document = JsonText.TryParse(json)
            ?? throw new InputException(
                $"The attribute {Attr.Record} is not valid JSON. Something on the way may have cut it: raise its limit on the length of attributes."
            );
        var attributes = span.Attributes;
        var record = ExportedRecord.Read(document.RootElement) with
        {
            InputsJson = attributes.Text(Attr.Inputs, Attr.ToolArguments)
                ?? (attributes.TryGetValue(Attr.RetrievalQuery, out var query) ? JsonText.Quote(query) : null),
            OutputsJson = attributes.Text(Attr.Outputs, Attr.ToolResult, Attr.RetrievalDocuments),
        };
        return record is not StepRecord { ModelCall: { } call } step
            ? record
            : step with
            {
                ModelCall = call with
                {
                    InputMessages =
                    [
                        .. call.InputMessages.Select(Instructions),
                        .. Messages(attributes.Text(Attr.InputMessages)),
                    ],
                    OutputMessages = Messages(attributes.Text(Attr.OutputMessages)),
                    ToolDefinitionsJson = attributes.Text(Attr.ToolDefinitions) ?? call.ToolDefinitionsJson,
                },
            };

        RecordedMessage Instructions(RecordedMessage? empty) =>
            new(empty?.Role ?? Roles.System, GenAiJson.ReadParts(attributes.Text(Attr.SystemInstructions) ?? "[]"))
            {
                Name = empty?.Name,
            };
    }

    private static List<RecordedMessage> Messages(string? json)
    {
        using var list = JsonText.TryParse(json ?? "[]");
        return [.. list?.RootElement.Items().Select(Message) ?? []];
    }

    private static RecordedMessage Message(JsonElement message) =>
        new(message.Get("role"u8).AsString() ?? Roles.User, [.. message.Get("parts"u8).Items().Select(GenAiJson.ReadPart)])
        {
            Name = message.Get("name"u8).AsString(),
        };
}
