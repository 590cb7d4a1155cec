using Stakeout.Json;
using Stakeout.Pricing;
using Stakeout.Telemetry;

namespace Stakeout.Collector.Spans;

/// <summary>What one span tells, redacted: a step if it is about GenAI, and otherwise the run that it would be as a trace's root.</summary>
internal sealed record Draft(MonitorRecord Record, bool IsEntry, IReadOnlyList<string>? Tags);

/// <summary>Translates single spans. How they hang together is left to <see cref="TraceTree"/>. Thread-safe.</summary>
internal sealed class SpanTranslator(StakeoutOptions options)
{
    private readonly RecordImporter _gate = new(options, keepsLengths: false);
    private readonly PriceBook _prices = new(options.Prices);

    public Draft Translate(Span span)
    {
        var attributes = span.Attributes;
        var runId =
            attributes.Text(Attr.RunId) is { Length: 32 } own && own.All(char.IsAsciiHexDigitLower) ? own : span.TraceId;
        var failure = span.IsError ? span.Events.LastOrDefault(e => e.Name == Attr.ExceptionEvent)?.Attributes ?? [] : null;
        var (kind, operation) = attributes.ContainsKey(Attr.GraphId) ? default : Classify(attributes);
        var end = span.End > span.Start ? span.End : span.Start;
        var common = new CommonFields(
            runId,
            attributes.Text(Attr.GraphId) ?? span.Name,
            attributes.Text(
                Attr.ThreadId,
                Attr.ConversationId,
                "session.id",
                "traceloop.association.properties.session_id",
                "traceloop.association.properties.thread_id"
            ),
            attributes.Text(Attr.UserId, "enduser.id", "traceloop.association.properties.user_id"),
            span.Service,
            span.TraceId,
            span.SpanId,
            span.ParentSpanId,
            Revision: 1,
            span.IsError ? RecordStatus.Failed
                : attributes.Text(Attr.Status) == "cancelled" ? RecordStatus.Cancelled
                : RecordStatus.Completed,
            span.Start,
            end,
            (end - span.Start).TotalMilliseconds,
            failure is null ? null : span.StatusMessage ?? failure.Text(Attr.ExceptionMessage),
            failure is null ? null : attributes.Text(Attr.ErrorType) ?? failure.Text(Attr.ExceptionType),
            failure?.Text(Attr.ExceptionStack),
            attributes.Text(Attr.PromptVersion, "llm.prompt_template.version"),
            Json(
                attributes.Text(
                    kind is null
                        ? [Attr.Inputs]
                        :
                        [
                            Attr.ToolArguments,
                            Attr.Inputs,
                            Attr.RetrievalQuery,
                            "gcp.vertex.agent.tool_call_args",
                            "input.value",
                            "traceloop.entity.input",
                        ]
                )
            ),
            Json(
                attributes.Text(
                    kind is null
                        ? [Attr.Outputs]
                        :
                        [
                            Attr.ToolResult,
                            Attr.Outputs,
                            Attr.RetrievalDocuments,
                            "gcp.vertex.agent.tool_response",
                            "output.value",
                            "traceloop.entity.output",
                        ]
                )
            ),
            ContentState.Full
        );
        MonitorRecord record = kind is { } known ? Step(span, common, known, operation) : Run(attributes, common);
        var hasContent =
            (record.InputsJson ?? record.OutputsJson) is not null
            || (record as StepRecord)?.ModelCall is { InputMessages.Count: > 0 } or { OutputMessages.Count: > 0 };
        var tags =
            kind is not null && attributes.Text(Attr.Tags, "tag.tags") is not null
                ? ((RunRecord)_gate.Admit(Run(attributes, common))).Tags
                : null;
        return new(
            _gate.Admit(hasContent ? record : record with { ContentState = ContentState.NotCaptured }),
            span.IsEntry || attributes.ContainsKey(Attr.GraphId),
            tags
        );
    }

    /// <summary>No kind for a span that is not about GenAI. A conversation id alone does not make it so: some agents put theirs on every span.</summary>
    private static (StepKind? Kind, string? Operation) Classify(Attributes span) =>
        span.Text(Attr.Operation, "openinference.span.kind", "traceloop.span.kind", "llm.request.type", Attr.Kind)
            ?.ToLowerInvariant() switch
        {
            Operations.Chat or "llm" => (StepKind.Llm, Operations.Chat),
            Operations.TextCompletion or "completion" => (StepKind.Llm, Operations.TextCompletion),
            Operations.Embeddings or "embedding" => (StepKind.Llm, Operations.Embeddings),
            Operations.GenerateContent => (StepKind.Llm, Operations.GenerateContent),
            Operations.ExecuteTool or "tool" => (StepKind.Tool, Operations.ExecuteTool),
            Operations.Retrieval or "retriever" => (StepKind.Retriever, Operations.Retrieval),
            Operations.InvokeAgent or "agent" => (StepKind.Node, Operations.InvokeAgent),
            Operations.InvokeWorkflow or "workflow" => (StepKind.Node, Operations.InvokeWorkflow),
            "decision" => (StepKind.Decision, null),
            null
                when span.Text(Attr.RequestModel, Attr.ResponseModel, "llm.model_name") is not null
                    || SpanCalls.Usage(span).InputTokens is not null => (StepKind.Llm, Operations.Chat),
            null => (null, null),
            _ => (StepKind.Node, null),
        };

    private static string? Json(string? text) => text is null ? null : JsonText.ValueOrQuoted(text);

    private static RunRecord Run(Attributes span, CommonFields common) =>
        new(common)
        {
            ParentRunId = span.Text(Attr.ParentRunId),
            Tags = SpanMessages.Strings(span.Text(Attr.Tags, "tag.tags")),
            Metadata = span.Where(a => a.Key.StartsWith(Attr.MetadataPrefix, StringComparison.Ordinal))
                .ToDictionary(a => a.Key[Attr.MetadataPrefix.Length..], a => a.Value),
        };

    private StepRecord Step(Span span, CommonFields common, StepKind kind, string? operation)
    {
        var attributes = span.Attributes;
        var name = operation switch
        {
            Operations.ExecuteTool => attributes.Text(Attr.ToolName, "tool.name"),
            Operations.InvokeAgent => attributes.Text(Attr.AgentName, "agent.name"),
            Operations.InvokeWorkflow => attributes.Text(Attr.WorkflowName),
            Operations.Retrieval => attributes.Text(Attr.DataSourceId),
            _ => null,
        };
        var step = new StepRecord(
            common,
            Ids.StepId(common.RunId, span.SpanId),
            kind,
            name ?? (kind == StepKind.Llm ? null : attributes.Text("traceloop.entity.name")) ?? WithoutOperation(span.Name)
        )
        {
            Operation = operation,
            ToolCallId = kind == StepKind.Tool ? attributes.Text(Attr.ToolCallId, "tool.id", "tool_call.id") : null,

            // From the times, so that no step is renumbered when another arrives.
            StartSequence = 2 * Microseconds(common.StartedAt),
            EndSequence = (2 * Microseconds(common.EndedAt!.Value)) + 1,
        };

        // An agent that reports usage stands for its model calls, until one of them turns up.
        if (kind != StepKind.Llm && (kind != StepKind.Node || SpanCalls.Usage(attributes).InputTokens is null))
        {
            return step;
        }

        var call = SpanMessages.AddTo(SpanCalls.Read(span), span);
        var cost = call.CostUsd ?? _prices.Cost(call, operation, span.Start);
        var hasMessages = call.InputMessages.Count > 0 && kind == StepKind.Llm;
        return step with
        {
            Kind = StepKind.Llm,
            Name =
                kind == StepKind.Llm && (call.RequestModel ?? call.ResponseModel) is { } model
                    ? $"{operation} {model}"
                    : step.Name,
            Attributes = new Dictionary<string, string>
            {
                [TraceTree.NameAsNode] = kind == StepKind.Llm ? span.Name : step.Name,
            },
            InputsJson = hasMessages ? null : step.InputsJson ?? Json(attributes.Text("gcp.vertex.agent.llm_request")),
            OutputsJson = hasMessages ? null : step.OutputsJson ?? Json(attributes.Text("gcp.vertex.agent.llm_response")),
            ModelCall = call with { CostUsd = cost is { } priced ? CostCalculator.Normalize(priced) : null },
        };

        string WithoutOperation(string text) =>
            kind != StepKind.Llm && text.StartsWith(operation + " ", StringComparison.Ordinal)
                ? text[((operation?.Length ?? 0) + 1)..]
                : text;

        static long Microseconds(DateTimeOffset time) => (time - DateTimeOffset.UnixEpoch).Ticks / TimeSpan.TicksPerMicrosecond;
    }
}
