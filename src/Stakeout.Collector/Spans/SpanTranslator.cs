using Stakeout.Collector.Senders;
using Stakeout.Pricing;

namespace Stakeout.Collector.Spans;

/// <summary>Translates single spans. How they hang together is left to <see cref="TraceTree"/>. Thread-safe.</summary>
internal sealed class SpanTranslator(StakeoutOptions options)
{
    private const int RunIdChars = 32;

    private readonly RecordImporter _importer = new(options, areOwn: false);
    private readonly PriceBook _prices = new(options.Prices);
    private readonly bool _keepsContentInClear = options.CapturePayloads && options.Privacy.Mode == ContentMode.Full;

    public Draft Translate(Span span)
    {
        span = KnownSenders.Restate(span);
        var attributes = span.Attributes;

        // The span of a Stakeout run is never a step, whatever operation it names.
        var isOwnRun = attributes.ContainsKey(Attr.GraphId);
        var role = isOwnRun ? null : SpanRole.Of(attributes);
        var labels = SpanLabels.Of(span, _keepsContentInClear);
        if (role is null)
        {
            var run = Run(span, Common(span, labels), labels) with
            {
                InputsJson = SpanJson.ValueOrQuoted(attributes.Text(Attr.Inputs)),
                OutputsJson = SpanJson.ValueOrQuoted(attributes.Text(Attr.Outputs)),
            };
            return new(Admit(run), IsEntry: span.IsEntry || isOwnRun, AsRun: null);
        }

        var common = Common(span, labels);
        var step = Step(span, common, role.Value);
        return new(Admit(step), span.IsEntry, RedactedLabels(span, common, labels));
    }

    private static CommonFields Common(Span span, SpanLabels labels)
    {
        var attributes = span.Attributes;
        var end = span.End > span.Start ? span.End : span.Start;
        var error = ErrorOf(span);
        return new(
            RunId: RunIdOf(span),
            RunName: attributes.Text(Attr.GraphId) ?? attributes.Text(SpanField.RunName) ?? span.Name,
            ThreadId: labels.ThreadId,
            UserId: labels.UserId,
            Service: span.Source.Service,
            TraceId: span.TraceId,
            SpanId: span.SpanId,
            ParentSpanId: span.ParentSpanId,
            Revision: 1,
            Status: StatusOf(span),
            StartedAt: span.Start,
            EndedAt: end,
            LatencyMs: (end - span.Start).TotalMilliseconds,
            Error: error.Message,
            ErrorType: error.Type,
            ErrorStack: error.Stack,
            PromptVersion: attributes.Text(SpanField.PromptVersion),
            InputsJson: null,
            OutputsJson: null,
            ContentState: ContentState.Full
        );
    }

    /// <summary>A trace is one run, unless Stakeout made the span and named its run.</summary>
    private static string RunIdOf(Span span)
    {
        var ownId = span.Attributes.Text(Attr.RunId);
        if (ownId is { Length: RunIdChars } && ownId.All(char.IsAsciiHexDigitLower))
        {
            return ownId;
        }

        return span.TraceId;
    }

    private static RecordStatus StatusOf(Span span)
    {
        if (span.IsError)
        {
            return RecordStatus.Failed;
        }

        return span.Attributes.Text(Attr.Status) == "cancelled" ? RecordStatus.Cancelled : RecordStatus.Completed;
    }

    /// <summary>An exception that the span survived is no error.</summary>
    private static (string? Message, string? Type, string? Stack) ErrorOf(Span span)
    {
        if (!span.IsError)
        {
            return default;
        }

        var exception = span.Events.LastOrDefault(spanEvent => spanEvent.Name == Attr.ExceptionEvent)?.Attributes;
        return (
            Message: span.StatusMessage ?? exception?.Text(Attr.ExceptionMessage),
            Type: span.Attributes.Text(Attr.ErrorType) ?? exception?.Text(Attr.ExceptionType),
            Stack: exception?.Text(Attr.ExceptionStack)
        );
    }

    private static string? InputsJson(Attributes attributes) =>
        SpanJson.ValueOrQuoted(attributes.Text(SpanField.ToolArguments) ?? attributes.Text(SpanField.Inputs));

    private static string? OutputsJson(Attributes attributes) =>
        SpanJson.ValueOrQuoted(attributes.Text(SpanField.ToolResult) ?? attributes.Text(SpanField.Outputs));

    private static RunRecord Run(Span span, CommonFields common, SpanLabels labels) =>
        new(common)
        {
            ParentRunId = span.Attributes.Text(Attr.ParentRunId),
            Environment = labels.Environment,
            Release = labels.Release,
            Tags = labels.Tags,
            Metadata = labels.Metadata,
        };

    private static string StepName(Span span, SpanRole role)
    {
        if (role.Kind == StepKind.Llm)
        {
            return span.Name;
        }

        var attributes = span.Attributes;
        var isRoot = span.ParentSpanId is null || span.IsEntry;
        if (role.Kind == StepKind.Node && isRoot && attributes.Text(SpanField.RunName) is { } runName)
        {
            return runName;
        }

        var name = role.Operation switch
        {
            Operations.ExecuteTool => attributes.Text(SpanField.ToolName),
            Operations.InvokeAgent => attributes.Text(SpanField.AgentName),
            Operations.InvokeWorkflow => attributes.Text(SpanField.WorkflowName),
            Operations.Retrieval => attributes.Text(SpanField.DataSource),
            _ => null,
        };
        return name ?? attributes.Text(SpanField.StepName) ?? WithoutPrefix(span.Name, $"{role.Operation} ");
    }

    private static string WithoutPrefix(string text, string prefix) =>
        text.StartsWith(prefix, StringComparison.Ordinal) ? text[prefix.Length..] : text;

    private static long Microseconds(DateTimeOffset time) =>
        (time - DateTimeOffset.UnixEpoch).Ticks / TimeSpan.TicksPerMicrosecond;

    private static bool HasContent(MonitorRecord record)
    {
        if (record.InputsJson is not null || record.OutputsJson is not null)
        {
            return true;
        }

        return record is StepRecord { ModelCall: { } call } && call.InputMessages.Count + call.OutputMessages.Count > 0;
    }

    private StepRecord Step(Span span, CommonFields common, SpanRole role)
    {
        var attributes = span.Attributes;
        var step = new StepRecord(common, Ids.StepId(common.RunId, span.SpanId), role.Kind, StepName(span, role))
        {
            Operation = role.Operation,
            ToolCallId = role.Kind == StepKind.Tool ? attributes.Text(SpanField.ToolCallId) : null,

            // From the times, so that no step is renumbered when another arrives.
            StartSequence = 2 * Microseconds(common.StartedAt),
            EndSequence = (2 * Microseconds(common.EndedAt!.Value)) + 1,
        };

        // An agent that reports usage stands for its model calls, until one of them turns up.
        var standsForCalls = role.Kind == StepKind.Node && attributes.Integer(SpanField.InputTokens) >= 0;
        if (role.Kind == StepKind.Llm || standsForCalls)
        {
            return AsModelCall(step, span);
        }

        return step with
        {
            InputsJson = InputsJson(attributes),
            OutputsJson = OutputsJson(attributes),
        };
    }

    private static Dictionary<string, string> AttributesOfCall(Span span, string nameAsNode, ServiceTerms terms, ModelCall call)
    {
        Dictionary<string, string> attributes = new() { [NestedCalls.NameAsNode] = nameAsNode };
        if (span.Source.Scope is { } scope)
        {
            attributes[MergeHints.Scope] = scope;
        }

        if (span.Attributes.Text(MergeHints.RunningTotalOf) is { } counter)
        {
            attributes[MergeHints.RunningTotalOf] = counter;
        }

        if (terms.Tier is { } tier)
        {
            attributes[Attr.ServiceTier] = tier;
        }

        if (terms.Geography is { } geography)
        {
            attributes[Attr.InferenceGeo] = geography;
        }

        var costSource = call.CostUsd is null ? CostSources.OfComputed(call) : CostSources.Reported;
        if (costSource is not null)
        {
            attributes[Attr.CostSource] = costSource;
        }

        return attributes;
    }

    private StepRecord AsModelCall(StepRecord step, Span span)
    {
        // An agent that only stands for its calls keeps its name and its own content.
        var isRealCall = step.Kind == StepKind.Llm;
        var call = SpanMessages.AddTo(SpanCalls.Read(span), span);
        if (isRealCall)
        {
            call = CallBodies.Complete(call, span.Attributes, step.Operation!);
        }

        var terms = SpanCalls.Terms(span.Attributes);
        var cost = call.CostUsd ?? _prices.Cost(call, step.Operation, span.Start, terms);
        var result = step with
        {
            Kind = StepKind.Llm,
            Attributes = AttributesOfCall(span, step.Name, terms, call),
            ModelCall = call with { CostUsd = CostCalculator.Normalize(cost) },
        };

        var model = call.RequestModel ?? call.ResponseModel;
        if (isRealCall && model is not null)
        {
            result = result with { Name = $"{step.Operation} {model}" };
        }

        // Beside messages, the inputs and outputs would only repeat them. Vectors are never kept.
        var hasPrompt = isRealCall && call.InputMessages.Count > 0;
        var hasReply = isRealCall && (call.OutputMessages.Count > 0 || step.Operation == Operations.Embeddings);
        return result with
        {
            InputsJson = hasPrompt
                ? null
                : InputsJson(span.Attributes) ?? SpanJson.ValueOrQuoted(span.Attributes.Text(SpanField.RawRequest)),
            OutputsJson = hasReply
                ? null
                : OutputsJson(span.Attributes) ?? SpanJson.ValueOrQuoted(span.Attributes.Text(SpanField.RawResponse)),
        };
    }

    // Only runs have these labels, so a step's are redacted as those of the run that its span would be.
    private RunLabels? RedactedLabels(Span span, CommonFields common, SpanLabels labels)
    {
        if (labels is { Tags.Count: 0, Metadata.Count: 0, Environment: null, Release: null })
        {
            return null;
        }

        var bare = common with { Error = null, ErrorStack = null };
        var run = (RunRecord)_importer.Admit(Run(span, bare, labels));
        return new RunLabels(
            run.Tags.Count > 0 ? run.Tags : null,
            run.Environment,
            run.Release,
            run.Metadata.Count > 0 ? run.Metadata : null
        );
    }

    private MonitorRecord Admit(MonitorRecord record)
    {
        if (!HasContent(record))
        {
            record = record with { ContentState = ContentState.NotCaptured };
        }

        return _importer.Admit(record);
    }
}
