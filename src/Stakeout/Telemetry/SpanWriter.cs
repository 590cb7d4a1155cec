using System.Diagnostics;

namespace Stakeout.Telemetry;

/// <summary>Describes a record on a span. Live spans and the OTLP sink both use it, so they cannot differ.</summary>
/// <remarks>
/// <see cref="FieldTags"/> writes the tags that are simply a field's value, and <see cref="ContentTags"/> the content. What
/// the conventions work out from several fields is written here. A tag whose value is null is left out.
/// </remarks>
internal static class SpanWriter
{
    private const string UnknownErrorType = "_OTHER";

    public static string Name(MonitorRecord record) =>
        record switch
        {
            RunRecord run => $"{Operations.InvokeWorkflow} {run.RunName}",
            StepRecord step => StepName(step),
            _ => throw record.UnknownType(),
        };

    /// <summary>A model call's name already begins with its operation.</summary>
    public static string Name(StepKind kind, string? operation, string name) =>
        operation is null || kind == StepKind.Llm ? name : $"{operation} {name}";

    /// <summary>Model calls and the app's own MCP requests go to a server; everything else is internal.</summary>
    public static ActivityKind Kind(StepKind kind, string? toolCallId, IEnumerable<KeyValuePair<string, string>>? attributes)
    {
        if (kind == StepKind.Llm)
        {
            return ActivityKind.Client;
        }

        var isAppsOwnCall = kind == StepKind.Tool && toolCallId is null;
        var isMcpRequest = isAppsOwnCall && attributes is not null && attributes.Any(pair => pair.Key == Attr.McpMethod);
        return isMcpRequest ? ActivityKind.Client : ActivityKind.Internal;
    }

    public static void Write(Activity span, MonitorRecord record, bool withContent, bool withLegacyNames)
    {
        FieldTags.WriteCommon(span, record, withContent);
        switch (record)
        {
            case RunRecord run:
                WriteRun(span, run, withContent);
                break;
            case StepRecord step:
                WriteStep(span, step, withContent, withLegacyNames);
                break;
            default:
                throw record.UnknownType();
        }

        if (record.Status == RecordStatus.Failed)
        {
            WriteFailure(span, record);
        }

        if (withContent && record.ContentState != ContentState.NotCaptured)
        {
            ContentTags.Write(span, record, withLegacyNames);
        }
    }

    private static string StepName(StepRecord step)
    {
        // By the MCP conventions a call that a model asked for keeps its GenAI name.
        var isAppsOwnCall = step.ToolCallId is null;
        if (isAppsOwnCall && step.Attributes.TryGetValue(Attr.McpMethod, out var method) && method != step.Name)
        {
            return $"{method} {step.Name}";
        }

        return Name(step.Kind, step.Operation, step.Name);
    }

    private static void WriteRun(Activity span, RunRecord run, bool withContent)
    {
        // Steps have these fields too, but only the run's span carries them.
        span.SetTag(Attr.Operation, Operations.InvokeWorkflow);
        span.SetTag(Attr.WorkflowName, run.RunName);
        span.SetTag(Attr.GraphId, run.RunName);
        span.SetTag(Attr.ThreadId, run.ThreadId);
        span.SetTag(Attr.UserId, run.UserId);

        FieldTags.WriteRun(span, run, withContent);
        foreach (var (key, value) in run.Metadata)
        {
            span.SetTag(Attr.MetadataPrefix + key, value);
        }
    }

    private static void WriteStep(Activity span, StepRecord step, bool withContent, bool withLegacyNames)
    {
        FieldTags.WriteStep(span, step, withContent);
        WriteStepName(span, step);
        if (step.Attributes.Count > 0)
        {
            foreach (var (key, value) in step.Attributes)
            {
                span.SetTag(key, value);
            }
        }

        if (step.ModelCall is { } call)
        {
            WriteCall(span, call, withContent, withLegacyNames);
        }
    }

    // Each operation has its own attribute for what it works on.
    private static void WriteStepName(Activity span, StepRecord step)
    {
        switch (step.Operation)
        {
            case Operations.ExecuteTool:
                span.SetTag(Attr.ToolName, step.Name);
                span.SetTag(Attr.ToolCallId, step.ToolCallId);
                break;
            case Operations.Retrieval:
                span.SetTag(Attr.DataSourceId, step.Name);
                break;
            case Operations.InvokeAgent:
                span.SetTag(Attr.AgentName, step.Name);
                break;
        }
    }

    private static void WriteCall(Activity span, ModelCall call, bool withContent, bool withLegacyNames)
    {
        FieldTags.WriteCall(span, call, withContent);
        if (Uri.TryCreate(call.Endpoint, UriKind.Absolute, out var server))
        {
            span.SetTag(Attr.ServerAddress, server.Host);
            span.SetTag(Attr.ServerPort, server.Port);
        }

        foreach (var (name, value) in call.RateLimits)
        {
            span.SetTag(Attr.ResponseHeaderPrefix + name, new[] { value });
        }

        if (withLegacyNames)
        {
            span.SetTag(Attr.LegacyCacheReadTokens, call.Usage.CacheReadTokens);
            span.SetTag(Attr.LegacyCacheCreationTokens, call.Usage.CacheCreationTokens);
        }
    }

    private static void WriteFailure(Activity span, MonitorRecord record)
    {
        span.SetStatus(ActivityStatusCode.Error, record.Error);
        span.SetTag(Attr.ErrorType, record.ErrorType ?? UnknownErrorType);
        var details = new ActivityTagsCollection
        {
            [Attr.ExceptionType] = record.ErrorType,
            [Attr.ExceptionMessage] = record.Error,
            [Attr.ExceptionStack] = record.ErrorStack,
        };
        span.AddEvent(new ActivityEvent(Attr.ExceptionEvent, record.EndedAt ?? default, details));
    }
}
