using Stakeout.Analysis.Export;
using Stakeout.Json;
using Stakeout.Recording;
using Stakeout.Storage;

namespace Stakeout.Collector.Spans;

/// <summary>
/// Joins a trace's spans, and what is stored of it already, into a run. Spans that are not about GenAI are left out, and a
/// call that several nested spans report counts once, at the innermost. The result does not depend on the order of arrival.
/// </summary>
internal sealed class TraceTree
{
    /// <summary>The attribute with a model call's name for when it proves to be only a wrapper.</summary>
    public const string NameAsNode = "stakeout.span_name";

    /// <summary>The attribute that names the wrapper whose usage a call took over.</summary>
    private const string UsageFrom = "stakeout.usage_from";

    private readonly RunTree? _stored;
    private readonly Dictionary<string, Draft> _drafts = [];
    private readonly Dictionary<string, StepRecord> _steps = [];

    private TraceTree(RunTree? stored, IEnumerable<Draft> drafts)
    {
        _stored = stored;
        foreach (var draft in drafts)
        {
            _drafts.TryAdd(draft.Record.SpanId, draft);
        }

        // A span never changes, so the stored step wins: it may have taken over its wrapper's usage.
        foreach (var step in (stored?.Steps ?? []).Concat(_drafts.Values.Select(draft => draft.Record).OfType<StepRecord>()))
        {
            _steps.TryAdd(
                step.StepId,
                step.Status == RecordStatus.Abandoned ? step with { Status = RecordStatus.Running } : step
            );
        }
    }

    /// <summary>The records that are new or have changed. With <paramref name="isWhole"/>, no further span is to be expected.</summary>
    public static List<MonitorRecord> Merge(RunTree? stored, IEnumerable<Draft> drafts, bool isWhole, DateTimeOffset now)
    {
        var trace = new TraceTree(stored, drafts);
        if (trace._steps.Count == 0)
        {
            return [];
        }

        trace.FindParents();
        trace.CountEachCallOnce(trace.Tree(), null);
        var run = trace.Run(trace.Tree(), isWhole, now);
        List<StepRecord> placed = [];
        Place(trace.Tree(), run, null, null, run.PromptVersion, placed);

        // Messages are stored by thread. A call that moved on to another would leave its own behind, where no erasure finds them.
        var threads = (stored?.Steps ?? [])
            .Where(step => step is { Kind: StepKind.Llm, ThreadId: not null })
            .ToDictionary(step => step.StepId, step => step.ThreadId);
        var changed = StepRevisions.Changed(
            stored?.Steps ?? [],
            placed.ConvertAll(step => threads.TryGetValue(step.StepId, out var thread) ? step with { ThreadId = thread } : step)
        );
        return changed.Count == 0 && stored is not null && Essence(stored.Run) == Essence(run)
            ? []
            : [run with { Revision = (stored?.Run.Revision ?? 0) + 1 }, .. changed];

        static string Essence(RunRecord run) =>
            ExportedRecord.Write(
                run with
                {
                    Revision = 0,
                    Totals = RunTotals.None,
                    HeartbeatAt = null,
                    Status = run.EndedAt is null ? RecordStatus.Running : run.Status,
                }
            );
    }

    private static bool HasUsage(StepRecord step) =>
        step.ModelCall?.Usage is { InputTokens: not null } or { OutputTokens: not null };

    private static bool IsAgentOrChain(StepRecord step) =>
        step.Operation is null or Operations.InvokeAgent or Operations.InvokeWorkflow;

    private static bool IsEmbedding(StepRecord step) => step.Operation == Operations.Embeddings;

    private RunTree Tree() => new(WriteSet.StandIn(_steps.Values.First()), _steps.Values);

    /// <summary>The spans above a record that are not steps, nearest first.</summary>
    private IEnumerable<Draft> PlainAncestors(MonitorRecord record)
    {
        for (
            var hops = 0;
            hops < RecordLimits.MaxDepth && _drafts.GetValueOrDefault(record.ParentSpanId ?? "") is { Record: RunRecord } above;
            hops++
        )
        {
            yield return above;
            record = above.Record;
        }
    }

    private void FindParents()
    {
        foreach (var step in _steps.Values.ToList())
        {
            var above = (PlainAncestors(step).LastOrDefault()?.Record ?? step).ParentSpanId;
            if (above is not null && Ids.StepId(step.RunId, above) is var parent && _steps.ContainsKey(parent))
            {
                _steps[step.StepId] = step with { ParentStepId = parent };
            }
        }
    }

    /// <summary>Returns the calls at and beneath a step, and whether a tool or agent lies between each and it.</summary>
    private List<(StepRecord Call, bool IsApart)> CountEachCallOnce(RunTree tree, StepRecord? step)
    {
        List<(StepRecord Call, bool IsApart)> beneath =
        [
            .. tree.ChildrenOf(step).SelectMany(child => CountEachCallOnce(tree, child)),
        ];
        if (step?.ModelCall is not { } outer)
        {
            TakeBack(step, [.. beneath.Where(call => !call.IsApart).Select(call => _steps[call.Call.StepId])]);
            return step is { Kind: StepKind.Tool } or { Operation: Operations.InvokeAgent }
                ? beneath.ConvertAll(call => (call.Call, true))
                : beneath;
        }

        // A model call's own report is repeated only right beneath it; an agent's sums all that it did.
        List<StepRecord> inner =
        [
            .. beneath
                .Where(call => (!call.IsApart || IsAgentOrChain(step)) && IsEmbedding(call.Call) == IsEmbedding(step))
                .Select(call => _steps[call.Call.StepId]),
        ];
        var heir =
            inner.Where(call => call.Status != RecordStatus.Failed).ToList() is [var only] && !IsAgentOrChain(step)
                ? only
                : null;
        if (heir is not null)
        {
            _steps[heir.StepId] = Inherit(heir, step);
        }

        if (heir is null && !inner.Exists(HasUsage) && (inner.Count == 0 || HasUsage(step)))
        {
            return [(step, false), .. beneath];
        }

        _steps[step.StepId] = step with
        {
            Kind = StepKind.Node,
            Name = step.Attributes.GetValueOrDefault(NameAsNode, step.Name),
            Operation = IsAgentOrChain(step) ? step.Operation : null,
            Attributes = null!,
            ModelCall = null,
            InputsJson = IsAgentOrChain(step)
                ? step.InputsJson ?? Text(outer.InputMessages.LastOrDefault(m => m.Role == Roles.User))
                : null,
            OutputsJson = IsAgentOrChain(step)
                ? step.OutputsJson ?? Text(outer.OutputMessages.Count > 0 ? outer.OutputMessages[^1] : null)
                : null,
        };
        return step.Operation == Operations.InvokeAgent ? beneath.ConvertAll(call => (call.Call, true)) : beneath;

        static string? Text(RecordedMessage? message) => message is null ? null : JsonText.Quote(message.Text);
    }

    /// <summary>A call took over its wrapper's usage while it seemed the only one. That sum holds its siblings' too, once they report.</summary>
    private void TakeBack(StepRecord? wrapper, List<StepRecord> calls)
    {
        if (
            wrapper is not null
            && calls.Find(call => call.Attributes.GetValueOrDefault(UsageFrom) == wrapper.StepId) is { } heir
            && calls.Exists(call =>
                call != heir && call.Status != RecordStatus.Failed && IsEmbedding(call) == IsEmbedding(heir) && HasUsage(call)
            )
        )
        {
            _steps[heir.StepId] = heir with
            {
                Attributes = heir.Attributes.Where(a => a.Key != UsageFrom).ToDictionary(),
                ModelCall = heir.ModelCall! with { Usage = new(), CostUsd = null },
            };
        }
    }

    /// <summary>What the innermost span lacks, its wrapper may know.</summary>
    private static StepRecord Inherit(StepRecord inner, StepRecord outer)
    {
        var (own, given) = (inner.ModelCall!, outer.ModelCall!);
        var (numbers, content) = (
            HasUsage(inner) || !HasUsage(outer) ? own : given,
            inner.ContentState == ContentState.NotCaptured ? outer : inner
        );
        return ReferenceEquals(numbers, own) && content.ContentState == inner.ContentState
            ? inner
            : inner with
            {
                Attributes = ReferenceEquals(numbers, own)
                    ? inner.Attributes
                    : new Dictionary<string, string>(inner.Attributes)
                    {
                        [UsageFrom] = outer.Attributes.GetValueOrDefault(UsageFrom, outer.StepId),
                    },
                ContentState = content.ContentState,
                InputsJson = content.InputsJson,
                OutputsJson = content.OutputsJson,
                ModelCall = own with
                {
                    Usage = numbers.Usage,
                    CostUsd = numbers.CostUsd,
                    InputMessages = content.ModelCall!.InputMessages,
                    OutputMessages = content.ModelCall.OutputMessages,
                    HasSeparateInstructions = content.ModelCall.HasSeparateInstructions,
                    ToolDefinitionsJson = content.ModelCall.ToolDefinitionsJson,
                },
            };
    }

    private RunRecord Run(RunTree tree, bool isWhole, DateTimeOffset now)
    {
        List<StepRecord> tops = [.. tree.ChildrenOf(null)];
        if (tops[0].RunId != tops[0].TraceId)
        {
            // Stakeout's own spans, as their host exported them: the run has a span of its own.
            var own = _drafts
                .Values.Select(draft => draft.Record)
                .OfType<RunRecord>()
                .FirstOrDefault(run => run.RunId == tops[0].RunId);
            return _stored?.Run is { EndedAt: not null } whole
                ? whole
                : own ?? WriteSet.StandIn(tops[0]) with { RunName = tops[0].Name, HeartbeatAt = now };
        }

        var outermost = PlainAncestors(tops[0]).LastOrDefault() ?? _drafts.GetValueOrDefault(tops[0].SpanId);
        var hasRoot = (outermost?.Record ?? tops[0]).ParentSpanId is null || outermost?.IsEntry == true;

        // A root that came with an earlier request lives on in the stored run, unless it proves to be a downstream service's entry.
        var root =
            outermost?.Record is RunRecord plain && (hasRoot || isWhole) ? plain
            : _stored?.Run is { EndedAt: not null } ended && ended.SpanId != StandInSpan(ended) && !IsInside(ended) ? ended
            : null;
        MonitorRecord[] all = [.. tree.Steps, .. new[] { root }.OfType<RunRecord>()];

        // The outermost label wins, and the stored run stands for the spans that it was made of.
        MonitorRecord[] known = _stored is null
            ? []
            : [_stored.Run with { EndedAt = _stored.Run.EndedAt ?? _stored.Steps.Max(step => step.EndedAt) }];
        MonitorRecord[] labelled =
        [
            .. known
                .Concat(_drafts.Values.Select(draft => draft.Record))
                .OrderBy(record => record.StartedAt)
                .ThenByDescending(record => record.EndedAt),
        ];
        var (start, end) = (all.Min(record => record.StartedAt), all.Max(record => record.EndedAt));
        var hasEnded = isWhole || hasRoot || _stored?.Run.EndedAt is not null;
        var last = tops.Where(top => top.Kind is StepKind.Node or StepKind.Llm).MaxBy(top => top.EndedAt);
        var failed =
            !hasEnded ? null
            : last?.Status is RecordStatus.Failed or RecordStatus.Cancelled ? last
            : root?.Status == RecordStatus.Failed ? (MonitorRecord)root
            : null;
        var sole = tops is [{ Kind: StepKind.Node } node] ? node : null;
        return new()
        {
            RunId = tops[0].RunId,
            RunName = tops[0].Kind == StepKind.Node ? tops[0].Name : root?.RunName ?? tops[0].Name,
            ThreadId = labelled.Select(record => record.ThreadId).FirstOrDefault(id => id is not null),
            UserId = labelled.Select(record => record.UserId).FirstOrDefault(id => id is not null),
            Service = _drafts.GetValueOrDefault(tops[0].SpanId)?.Record.Service ?? tops[0].Service,
            TraceId = tops[0].TraceId,
            SpanId = root?.SpanId ?? StandInSpan(tops[0]),
            ParentSpanId = root?.ParentSpanId,
            Revision = 1,
            Status = failed?.Status ?? (hasEnded ? RecordStatus.Completed : RecordStatus.Running),
            StartedAt = start,
            EndedAt = hasEnded ? end : null,
            LatencyMs = hasEnded ? (end - start)?.TotalMilliseconds : null,
            HeartbeatAt = hasEnded ? null : now,
            Error = failed?.Error,
            ErrorType = failed?.ErrorType,
            ErrorStack = failed?.ErrorStack,
            Tags = root?.Tags is [_, ..] tags ? tags : _drafts.GetValueOrDefault(tops[0].SpanId)?.Tags ?? _stored?.Run.Tags!,
            PromptVersion = root?.PromptVersion ?? sole?.PromptVersion,
            InputsJson = sole?.InputsJson,
            OutputsJson = sole?.OutputsJson,
            ContentState = sole?.ContentState ?? ContentState.NotCaptured,
        };

        bool IsInside(RunRecord entry) =>
            tops[0].ParentSpanId is null
            || (entry.ParentSpanId is { } above && _steps.ContainsKey(Ids.StepId(entry.RunId, above)));

        static string StandInSpan(MonitorRecord record) => $"f{record.RunId[^15..]}";
    }

    private static void Place(
        RunTree tree,
        RunRecord run,
        StepRecord? parent,
        string? node,
        string? promptVersion,
        List<StepRecord> placed
    )
    {
        foreach (var step in tree.ChildrenOf(parent))
        {
            placed.Add(
                step with
                {
                    ParentStepId = parent?.StepId,
                    NodeStepId = node,
                    RunName = run.RunName,
                    ThreadId = run.ThreadId,
                    UserId = run.UserId,
                    Service = run.Service,
                    PromptVersion = step.PromptVersion ?? promptVersion,
                }
            );
            Place(tree, run, step, step.Kind == StepKind.Node ? step.StepId : node, placed[^1].PromptVersion, placed);
        }
    }
}
