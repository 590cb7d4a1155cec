using System.Text.Json;
using Stakeout.Analysis.Files;
using Stakeout.Json;

namespace Stakeout.Collector.Spans;

/// <summary>Puts a record together again from a span of Stakeout's OTLP sink or export.</summary>
/// <remarks>Such a span carries all but the content in one attribute, and the content where other tools look for it.</remarks>
internal static class OwnSpans
{
    /// <summary>Null for any other span.</summary>
    public static MonitorRecord? Read(Span span)
    {
        var attributes = span.Attributes;
        if (attributes.Text(Attr.Record) is not { } json)
        {
            return null;
        }

        var record = Parse(json) with
        {
            InputsJson = attributes.Text(Attr.Inputs, Attr.ToolArguments) ?? QueryJson(attributes),
            OutputsJson = attributes.Text(Attr.Outputs, Attr.ToolResult, Attr.RetrievalDocuments),
        };
        if (record is StepRecord { ModelCall: { } call } step)
        {
            return step with { ModelCall = WithContent(call, attributes) };
        }

        return record;
    }

    private static MonitorRecord Parse(string json)
    {
        using var document = JsonText.TryParse(json);
        if (document is null)
        {
            throw new InputException(
                $"The attribute {Attr.Record} is not valid JSON. "
                    + "Something on the way may have cut it: raise its limit on the length of attributes."
            );
        }

        return ExportedRecord.Read(document.RootElement);
    }

    private static string? QueryJson(Attributes attributes) =>
        attributes.TryGetValue(Attr.RetrievalQuery, out var query) ? JsonText.Quote(query) : null;

    private static ModelCall WithContent(ModelCall call, Attributes attributes)
    {
        // The conventions give instructions no role or name, so the record keeps an empty message with those.
        var instructions = call.InputMessages.Select(empty => Instructions(empty, attributes));
        return call with
        {
            InputMessages = [.. instructions, .. Messages(attributes.Text(Attr.InputMessages))],
            OutputMessages = Messages(attributes.Text(Attr.OutputMessages)),
            ToolDefinitionsJson = attributes.Text(Attr.ToolDefinitions) ?? call.ToolDefinitionsJson,
        };
    }

    private static RecordedMessage Instructions(RecordedMessage? empty, Attributes attributes)
    {
        var parts = GenAiJson.ReadParts(attributes.Text(Attr.SystemInstructions) ?? "[]");
        return new(empty?.Role ?? Roles.System, parts) { Name = empty?.Name };
    }

    private static List<RecordedMessage> Messages(string? json)
    {
        using var list = SpanJson.TryParse(json);
        if (list is null)
        {
            return [];
        }

        return [.. list.RootElement.Items().Select(Message)];
    }

    private static RecordedMessage Message(JsonElement message)
    {
        var role = message.Get("role"u8).AsString() ?? Roles.User;
        var parts = message.Get("parts"u8).Items().Select(GenAiJson.ReadPart);
        return new(role, [.. parts]) { Name = message.Get("name"u8).AsString() };
    }
}
