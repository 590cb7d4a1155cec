using System.Collections.ObjectModel;

namespace Stakeout.Collector.Spans;

/// <summary>Works out a trace's run: its name, labels, times and outcome.</summary>
/// <remarks>
/// The root is the plain span around the first step, such as a web request. A trace need not have one: its outermost span may
/// be a step itself.
/// </remarks>
internal sealed class TraceRun
{
    private const int MaxMetadataKeys = 64;

    private readonly RunTree _tree;
    private readonly TraceDrafts _drafts;
    private readonly RunTree? _stored;

    // The steps that have no parent step, and the earliest of them.
    private readonly List<StepRecord> _tops;
    private readonly StepRecord _first;

    public TraceRun(RunTree tree, TraceDrafts drafts, RunTree? stored)
    {
        _tree = tree;
        _drafts = drafts;
        _stored = stored;
        _tops = [.. tree.ChildrenOf(null)];
        _first = _tops[0];
    }

    private RunLabels? LabelsOfFirst => _drafts.Find(_first.SpanId)?.AsRun;

    public RunRecord Build(bool isWhole, DateTimeOffset now)
    {
        if (_first.RunId != _first.TraceId)
        {
            return OwnRun(now);
        }

        var outermost = _drafts.OutermostPlainSpanAbove(_first) ?? _drafts.Find(_first.SpanId);
        var outermostRecord = outermost?.Record ?? _first;
        var nothingIsMissingAbove = isWhole || outermostRecord.ParentSpanId is null || outermost?.IsEntry == true;

        var newRoot = nothingIsMissingAbove ? outermostRecord as RunRecord : null;
        var root = newRoot ?? StoredRoot();
        var run = Running(root, now);
        if (nothingIsMissingAbove || _stored?.Run.EndedAt is not null)
        {
            return Ended(run, root);
        }

        return run;
    }

    /// <summary>The span id of a run without a root. Being derived, it tells a later merge that there was none.</summary>
    private static string StandInSpanId(string runId) => $"f{runId[^15..]}";

    /// <summary>For Stakeout's own spans, as their host exported them: the run has a span of its own.</summary>
    private RunRecord OwnRun(DateTimeOffset now)
    {
        if (_stored?.Run is { EndedAt: not null } ended)
        {
            return ended;
        }

        var arrived = _drafts.Records.OfType<RunRecord>().FirstOrDefault(run => run.RunId == _first.RunId);
        if (arrived is not null)
        {
            return arrived;
        }

        return WriteSet.StandIn(_first) with
        {
            RunName = _first.Name,
            HeartbeatAt = now,
        };
    }

    /// <summary>A root that came with an earlier request lives on in the stored run.</summary>
    private RunRecord? StoredRoot()
    {
        if (_stored?.Run is not { EndedAt: not null } run)
        {
            return null;
        }

        var hadRoot = run.SpanId != StandInSpanId(run.RunId);
        return hadRoot && !IsDownstream(run) ? run : null;
    }

    /// <summary>Whether what seemed the root proves to be the entry of a service that the run called.</summary>
    private bool IsDownstream(RunRecord entry)
    {
        if (_first.ParentSpanId is null)
        {
            // The trace begins with a step, so every plain span is beneath it.
            return true;
        }

        if (entry.ParentSpanId is null)
        {
            return false;
        }

        var callerStepId = Ids.StepId(entry.RunId, entry.ParentSpanId);
        return _tree.Steps.Any(step => step.StepId == callerStepId);
    }

    private RunRecord Running(RunRecord? root, DateTimeOffset now)
    {
        var outermostFirst = OutermostFirst();

        // A run that is one agent or chain shares its content.
        var soleNode = _tops is [{ Kind: StepKind.Node }] ? _first : null;
        return new()
        {
            RunId = _first.RunId,
            RunName = Name(root),
            ThreadId = outermostFirst.Select(record => record.ThreadId).FirstOrDefault(id => id is not null),
            UserId = outermostFirst.Select(record => record.UserId).FirstOrDefault(id => id is not null),
            Service = _drafts.Find(_first.SpanId)?.Record.Service ?? _first.Service,
            Environment = LabelsOfFirst?.Environment ?? root?.Environment ?? _stored?.Run.Environment,
            Release = LabelsOfFirst?.Release ?? root?.Release ?? _stored?.Run.Release,
            TraceId = _first.TraceId,
            SpanId = root?.SpanId ?? StandInSpanId(_first.RunId),
            ParentSpanId = root?.ParentSpanId,
            Revision = 1,
            Status = RecordStatus.Running,
            StartedAt = StepsAnd(root).Min(record => record.StartedAt),
            HeartbeatAt = now,
            Tags = Tags(root),
            Metadata = Metadata(outermostFirst),
            PromptVersion = root?.PromptVersion ?? soleNode?.PromptVersion,
            InputsJson = soleNode?.InputsJson,
            OutputsJson = soleNode?.OutputsJson,
            ContentState = soleNode?.ContentState ?? ContentState.NotCaptured,
        };
    }

    private RunRecord Ended(RunRecord run, RunRecord? root)
    {
        var end = StepsAnd(root).Max(record => record.EndedAt);
        var failure = Failure(root);
        return run with
        {
            Status = failure?.Status ?? RecordStatus.Completed,
            EndedAt = end,
            LatencyMs = (end - run.StartedAt)?.TotalMilliseconds,
            HeartbeatAt = null,
            Error = failure?.Error,
            ErrorType = failure?.ErrorType,
            ErrorStack = failure?.ErrorStack,
        };
    }

    /// <summary>The last agent or model call decides, and then the root. An earlier failure was recovered from.</summary>
    private MonitorRecord? Failure(RunRecord? root)
    {
        var last = _tops.Where(top => top.Kind is StepKind.Node or StepKind.Llm).MaxBy(top => top.EndedAt);
        if (last?.Status is RecordStatus.Failed or RecordStatus.Cancelled)
        {
            return last;
        }

        return root?.Status == RecordStatus.Failed ? root : null;
    }

    private string Name(RunRecord? root)
    {
        if (_first.Kind == StepKind.Node || root is null)
        {
            return _first.Name;
        }

        return root.RunName;
    }

    private IReadOnlyList<string> Tags(RunRecord? root)
    {
        if (root?.Tags.Count > 0)
        {
            return root.Tags;
        }

        return LabelsOfFirst?.Tags ?? _stored?.Run.Tags ?? [];
    }

    /// <summary>From the steps, and from the plain spans around the first. What others say, such as a query's, is not the run's.</summary>
    private Dictionary<string, string> Metadata(List<MonitorRecord> outermostFirst)
    {
        var around = _drafts.PlainSpansAbove(_first).Select(draft => draft.Record.SpanId).ToHashSet();
        var pairs = outermostFirst.SelectMany(MetadataOf).DistinctBy(pair => pair.Key).Take(MaxMetadataKeys);
        return pairs.OrderBy(pair => pair.Key, StringComparer.Ordinal).ToDictionary();

        IEnumerable<KeyValuePair<string, string>> MetadataOf(MonitorRecord record)
        {
            if (record is not RunRecord run)
            {
                return _drafts.Find(record.SpanId)?.AsRun?.Metadata ?? ReadOnlyDictionary<string, string>.Empty;
            }

            var isStored = ReferenceEquals(run.Metadata, _stored?.Run.Metadata);
            return isStored || around.Contains(run.SpanId) ? run.Metadata : [];
        }
    }

    /// <summary>The order in which labels win. The stored run stands for the spans that it was made of.</summary>
    private List<MonitorRecord> OutermostFirst()
    {
        var records = _drafts.Records;
        if (_stored is not null)
        {
            var end = _stored.Run.EndedAt ?? _stored.Steps.Max(step => step.EndedAt);
            records = records.Prepend(_stored.Run with { EndedAt = end });
        }

        return [.. records.OrderBy(record => record.StartedAt).ThenByDescending(record => record.EndedAt)];
    }

    private IEnumerable<MonitorRecord> StepsAnd(RunRecord? root)
    {
        IEnumerable<MonitorRecord> steps = _tree.Steps;
        return root is null ? steps : steps.Append(root);
    }
}
