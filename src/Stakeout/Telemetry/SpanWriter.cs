using System.Diagnostics;
using Stakeout.Json;

namespace Stakeout.Telemetry;

/// <summary>Describes a record on a span. Live spans and the OTLP sink both use it, so they cannot differ.</summary>
internal static class SpanWriter
{
    public static string Name(MonitorRecord record) =>
        record switch
        {
            // By the MCP conventions a call that a model asked for keeps its GenAI name.
            StepRecord { ToolCallId: null } step
                when step.Attributes.TryGetValue(Attr.McpMethod, out var method) && method != step.Name =>
                $"{method} {step.Name}",
            StepRecord step => Name(step.Kind, step.Operation, step.Name),
            _ => $"{Operations.InvokeWorkflow} {record.RunName}",
        };

    public static string Name(StepKind kind, string? operation, string name) =>
        operation is null || kind == StepKind.Llm ? name : $"{operation} {name}";

    public static ActivityKind Kind(StepKind kind, string? toolCallId, IEnumerable<KeyValuePair<string, string>>? attributes) =>
        kind == StepKind.Llm
        || (kind == StepKind.Tool && toolCallId is null && attributes?.Any(a => a.Key == Attr.McpMethod) == true)
            ? ActivityKind.Client
            : ActivityKind.Internal;

    public static void Write(Activity span, MonitorRecord record, bool withContent, bool withLegacyNames)
    {
        span.SetTag(Attr.RunId, record.RunId)
            .SetTag(Attr.ConversationId, record.ThreadId)
            .SetTag(Attr.PromptVersion, record.PromptVersion)
            .SetTag(Attr.Status, record.Status.ToWireName())
            .SetTag(Attr.LatencyMs, record.LatencyMs);
        if (record is StepRecord step)
        {
            WriteStep(span, step, withLegacyNames);
        }
        else
        {
            WriteRun(span, (RunRecord)record);
        }

        if (record.Status == RecordStatus.Failed)
        {
            WriteFailure(span, record);
        }

        if (withContent && record.ContentState != ContentState.NotCaptured)
        {
            WriteContent(span, record, withLegacyNames);
        }
    }

    private static void WriteRun(Activity span, RunRecord run)
    {
        var totals = run.Totals;
        span.SetTag(Attr.Operation, Operations.InvokeWorkflow)
            .SetTag(Attr.WorkflowName, run.RunName)
            .SetTag(Attr.GraphId, run.RunName)
            .SetTag(Attr.ThreadId, run.ThreadId)
            .SetTag(Attr.UserId, run.UserId)
            .SetTag(Attr.ParentRunId, run.ParentRunId)
            .SetTag(Attr.Tags, run.Tags.Count > 0 ? run.Tags.ToArray() : null)
            .SetTag(Attr.ExceededBudget, run.ExceededBudget?.ToWireName())
            .SetTag(Attr.TotalInputTokens, totals.InputTokens)
            .SetTag(Attr.TotalOutputTokens, totals.OutputTokens)
            .SetTag(Attr.TotalCacheReadTokens, totals.CacheReadTokens)
            .SetTag(Attr.TotalCacheCreationTokens, totals.CacheCreationTokens)
            .SetTag(Attr.TotalCost, (double?)totals.CostUsd)
            .SetTag(Attr.ModelCalls, totals.ModelCalls)
            .SetTag(Attr.UnpricedCalls, totals.UnpricedCalls);
        foreach (var (key, value) in run.Metadata)
        {
            span.SetTag(Attr.MetadataPrefix + key, value);
        }
    }

    private static void WriteStep(Activity span, StepRecord step, bool withLegacyNames)
    {
        span.SetTag(Attr.StepId, step.StepId).SetTag(Attr.Kind, step.Kind.ToWireName()).SetTag(Attr.Operation, step.Operation);
        _ = step.Operation switch
        {
            Operations.ExecuteTool => span.SetTag(Attr.ToolName, step.Name).SetTag(Attr.ToolCallId, step.ToolCallId),
            Operations.Retrieval => span.SetTag(Attr.DataSourceId, step.Name),
            Operations.InvokeAgent => span.SetTag(Attr.AgentName, step.Name),
            _ => span,
        };
        if (step.Attributes.Count > 0)
        {
            foreach (var (key, value) in step.Attributes)
            {
                span.SetTag(key, value);
            }
        }

        if (step.ModelCall is { } call)
        {
            WriteCall(span, call, withLegacyNames);
        }
    }

    private static void WriteCall(Activity span, ModelCall call, bool withLegacyNames)
    {
        var usage = call.Usage;
        span.SetTag(Attr.Provider, call.Provider)
            .SetTag(Attr.RequestModel, call.RequestModel)
            .SetTag(Attr.RequestStream, call.Streamed ? true : null)
            .SetTag(Attr.ResponseModel, call.ResponseModel)
            .SetTag(Attr.ResponseId, call.ResponseId)
            .SetTag(Attr.FinishReasons, call.FinishReasons.Count > 0 ? call.FinishReasons.ToArray() : null)
            .SetTag(Attr.TimeToFirstChunk, call.TimeToFirstChunkMs / 1000)
            .SetTag(Attr.InputTokens, usage.InputTokens)
            .SetTag(Attr.OutputTokens, usage.OutputTokens)
            .SetTag(Attr.ReasoningTokens, usage.ReasoningTokens)
            .SetTag(Attr.CacheReadTokens, usage.CacheReadTokens)
            .SetTag(Attr.CacheCreationTokens, usage.CacheCreationTokens)
            .SetTag(Attr.Cost, (double?)call.CostUsd)
            .SetTag(Attr.Attempt, call.Attempt)
            .SetTag(Attr.HttpStatus, call.HttpStatus);
        if (call.Parameters is { } p)
        {
            span.SetTag(Attr.Temperature, p.Temperature)
                .SetTag(Attr.TopP, p.TopP)
                .SetTag(Attr.TopK, p.TopK)
                .SetTag(Attr.MaxTokens, p.MaxTokens)
                .SetTag(Attr.Seed, p.Seed)
                .SetTag(Attr.FrequencyPenalty, p.FrequencyPenalty)
                .SetTag(Attr.PresencePenalty, p.PresencePenalty)
                .SetTag(Attr.ChoiceCount, p.ChoiceCount)
                .SetTag(Attr.StopSequences, p.StopSequences?.ToArray());
        }

        if (Uri.TryCreate(call.Endpoint, UriKind.Absolute, out var server))
        {
            span.SetTag(Attr.ServerAddress, server.Host).SetTag(Attr.ServerPort, server.Port);
        }

        foreach (var (name, value) in call.RateLimits)
        {
            span.SetTag(Attr.ResponseHeaderPrefix + name, new[] { value });
        }

        if (withLegacyNames)
        {
            span.SetTag(Attr.LegacyCacheReadTokens, usage.CacheReadTokens)
                .SetTag(Attr.LegacyCacheCreationTokens, usage.CacheCreationTokens);
        }
    }

    private static void WriteFailure(Activity span, MonitorRecord record)
    {
        span.SetStatus(ActivityStatusCode.Error, record.Error).SetTag(Attr.ErrorType, record.ErrorType ?? "_OTHER");
        var details = new ActivityTagsCollection
        {
            [Attr.ExceptionType] = record.ErrorType,
            [Attr.ExceptionMessage] = record.Error,
            [Attr.ExceptionStack] = record.ErrorStack,
        };
        span.AddEvent(new(Attr.ExceptionEvent, record.EndedAt ?? default, details));
    }

    private static void WriteContent(Activity span, MonitorRecord record, bool withLegacyNames)
    {
        var step = record as StepRecord;
        span.SetTag(Attr.ContentState, record.ContentState == ContentState.Full ? null : record.ContentState.ToWireName());
        _ = step?.Kind switch
        {
            StepKind.Tool => span.SetTag(Attr.ToolArguments, record.InputsJson).SetTag(Attr.ToolResult, record.OutputsJson),
            StepKind.Retriever => span.SetTag(
                    Attr.RetrievalQuery,
                    record.InputsJson is { } query ? JsonText.Unquote(query) : null
                )
                .SetTag(Attr.Inputs, record.InputsJson is ['"', ..] ? null : record.InputsJson)
                .SetTag(AreDocuments(record.OutputsJson) ? Attr.RetrievalDocuments : Attr.Outputs, record.OutputsJson),
            _ => span.SetTag(Attr.Inputs, record.InputsJson).SetTag(Attr.Outputs, record.OutputsJson),
        };
        if (step?.ModelCall is not { } call)
        {
            return;
        }

        var instructions = call.HasSeparateInstructions ? 1 : 0;
        span.SetTag(Attr.SystemInstructions, instructions > 0 ? GenAiJson.Parts(call.InputMessages[0].Parts) : null)
            .SetTag(
                Attr.InputMessages,
                call.InputMessages.Count > instructions ? GenAiJson.InputMessages(call.InputMessages.Skip(instructions)) : null
            )
            .SetTag(Attr.OutputMessages, call.OutputMessages.Count > 0 ? GenAiJson.OutputMessages(call, record.Status) : null)
            .SetTag(Attr.ToolDefinitions, call.ToolDefinitionsJson is ['[', ..] ? call.ToolDefinitionsJson : null);
        if (withLegacyNames)
        {
            span.AddEvent(
                new(
                    Attr.LegacyPromptEvent,
                    record.StartedAt,
                    new() { [Attr.LegacyPrompt] = GenAiJson.RolesAndTexts(call.InputMessages) }
                )
            );
            span.AddEvent(
                new(Attr.LegacyCompletionEvent, record.EndedAt ?? default, new() { [Attr.LegacyCompletion] = call.OutputText })
            );
        }
    }

    // The conventions' schema wants an id and a score on each document; other results go under our own name.
    private static bool AreDocuments(string? json)
    {
        using var document = json is ['[', ..] ? JsonText.TryParse(json) : null;
        return document?.RootElement.Items().All(d => d.Get("id"u8).IsString() && d.Get("score"u8).AsDouble() is not null)
            == true;
    }
}
