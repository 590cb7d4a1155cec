using System.Diagnostics;
using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Telemetry;

/// <summary>Puts a record's prompts, replies, arguments and results on its span, under its kind's names.</summary>
internal static class ContentTags
{
    public static void Write(Activity span, MonitorRecord record, bool withLegacyNames)
    {
        var isWhole = record.ContentState == ContentState.Full;
        span.SetTag(Attr.ContentState, isWhole ? null : record.ContentState.ToWireName());
        WriteInputsAndOutputs(span, record);
        if (record is not StepRecord { ModelCall: { } call })
        {
            return;
        }

        WriteMessages(span, call, record.Status);
        if (withLegacyNames)
        {
            WriteLegacyEvents(span, record, call);
        }
    }

    private static void WriteInputsAndOutputs(Activity span, MonitorRecord record)
    {
        switch (record)
        {
            case StepRecord { Kind: StepKind.Tool }:
                span.SetTag(Attr.ToolArguments, record.InputsJson);
                span.SetTag(Attr.ToolResult, record.OutputsJson);
                break;
            case StepRecord { Kind: StepKind.Retriever }:
                WriteRetrieval(span, record.InputsJson, record.OutputsJson);
                break;
            default:
                span.SetTag(Attr.Inputs, record.InputsJson);
                span.SetTag(Attr.Outputs, record.OutputsJson);
                break;
        }
    }

    private static void WriteRetrieval(Activity span, string? queryJson, string? resultsJson)
    {
        // The conventions' query is a text. One that has structure also goes under our own name, as JSON.
        var isPlainText = queryJson is ['"', ..];
        span.SetTag(Attr.RetrievalQuery, queryJson is null ? null : JsonText.Unquote(queryJson));
        span.SetTag(Attr.Inputs, isPlainText ? null : queryJson);
        span.SetTag(AreDocuments(resultsJson) ? Attr.RetrievalDocuments : Attr.Outputs, resultsJson);
    }

    // The conventions' schema wants an id and a score on each document; other results go under our own name.
    private static bool AreDocuments(string? json)
    {
        if (json is not ['[', ..])
        {
            return false;
        }

        using var document = JsonText.TryParse(json);
        return document is not null && document.RootElement.Items().All(IsDocument);
    }

    private static bool IsDocument(JsonElement item) =>
        item.Get("id"u8).IsString() && item.Get("score"u8).AsDouble() is not null;

    private static void WriteMessages(Activity span, ModelCall call, RecordStatus status)
    {
        span.SetTag(Attr.SystemInstructions, InstructionsJson(call));
        span.SetTag(Attr.InputMessages, HistoryJson(call));
        span.SetTag(Attr.OutputMessages, call.OutputMessages.Count > 0 ? GenAiJson.OutputMessages(call, status) : null);

        // Hashed definitions are a string, which the conventions' schema would refuse.
        var areToolsListed = call.ToolDefinitionsJson is ['[', ..];
        span.SetTag(Attr.ToolDefinitions, areToolsListed ? call.ToolDefinitionsJson : null);
    }

    private static string? InstructionsJson(ModelCall call) =>
        call.HasSeparateInstructions ? GenAiJson.Parts(call.InputMessages[0].Parts) : null;

    private static string? HistoryJson(ModelCall call)
    {
        var instructions = call.HasSeparateInstructions ? 1 : 0;
        if (call.InputMessages.Count <= instructions)
        {
            return null;
        }

        return GenAiJson.InputMessages(call.InputMessages.Skip(instructions));
    }

    private static void WriteLegacyEvents(Activity span, MonitorRecord record, ModelCall call)
    {
        var prompt = new ActivityTagsCollection { [Attr.LegacyPrompt] = GenAiJson.RolesAndTexts(call.InputMessages) };
        span.AddEvent(new ActivityEvent(Attr.LegacyPromptEvent, record.StartedAt, prompt));

        var completion = new ActivityTagsCollection { [Attr.LegacyCompletion] = call.OutputText };
        span.AddEvent(new ActivityEvent(Attr.LegacyCompletionEvent, record.EndedAt ?? default, completion));
    }
}
