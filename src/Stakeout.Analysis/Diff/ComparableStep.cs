using Stakeout.Analysis.Runs;
using Stakeout.Json;

namespace Stakeout.Analysis.Diff;

/// <summary>
/// A run or step as it is compared: without ids, times or extra attempts, and with parallel children in a fixed order.
/// </summary>
internal sealed class ComparableStep
{
    private static readonly Comparer<ComparableStep> FixedOrder = Comparer<ComparableStep>.Create(
        (a, b) => string.CompareOrdinal(a.SortKey, b.SortKey)
    );

    private readonly Source _source;

    // The model call that asked for this tool call.
    private readonly string? _requestId;

    private ComparableStep(Source source, MonitorRecord record)
    {
        _source = source;
        Record = record;
        Operation = OperationOf(record);
        InputHash = ComparableJson.HashOf(source.Json.Inputs(record, digested: true));
        OutputHash = ComparableJson.HashOf(source.Json.Outputs(record, digested: true));

        var step = record as StepRecord;
        if (step is not null)
        {
            _requestId = source.Index.RequestOf(step)?.StepId;
        }

        Children = [.. source.ChildrenOf(step).Select(child => new ComparableStep(source, child))];
        SortParallelGroups(Children);

        string[] covered = [Operation, InputHash, OutputHash, Outcome, .. Children.Select(child => child.Hash)];
        Hash = ComparableJson.HashOf(string.Join('\n', covered));
    }

    public MonitorRecord Record { get; }

    /// <summary>Null for the run itself.</summary>
    public StepRef? Ref => Record is StepRecord step ? _source.Index.Ref(step) : null;

    /// <summary>What it does: its kind and name.</summary>
    public string Operation { get; }

    public string InputHash { get; }

    public string OutputHash { get; }

    /// <summary>Covers everything beneath it too.</summary>
    public string Hash { get; }

    /// <summary>How it ended, as JSON.</summary>
    public string Outcome =>
        JsonText.Object(("status", Record.Status.ToWireName()), ("error_type", Record.ErrorType), ("error", Record.Error));

    /// <summary>What has not ended ends after everything else.</summary>
    public DateTimeOffset End => Record.EndedAt ?? DateTimeOffset.MaxValue;

    public List<ComparableStep> Children { get; }

    private string SortKey => Operation + InputHash + Hash;

    /// <summary>JSON members with an <paramref name="ignored"/> name are left out, at any depth.</summary>
    public static ComparableStep Of(RunTree tree, IReadOnlySet<string> ignored) => new(new Source(tree, ignored), tree.Run);

    /// <summary>Whether the two ran at once, or were asked for in one reply, so that their order means nothing.</summary>
    public bool IsParallelWith(ComparableStep other)
    {
        var wereAskedTogether = _requestId is not null && _requestId == other._requestId;
        var overlap = Record.StartedAt < other.End && other.Record.StartedAt < End;
        return wereAskedTogether || overlap;
    }

    /// <summary>What it was given, as JSON in normal form.</summary>
    public string? Inputs() => _source.Json.Inputs(Record, digested: false);

    /// <summary>What it gave, as JSON in normal form.</summary>
    public string? Outputs() => _source.Json.Outputs(Record, digested: false);

    private static string OperationOf(MonitorRecord record) =>
        record switch
        {
            RunRecord run => $"run {run.RunName}",
            StepRecord step => $"{step.Kind} {step.Name}",
            _ => throw new ArgumentException("Only runs and steps can be compared.", nameof(record)),
        };

    private static void SortParallelGroups(List<ComparableStep> steps)
    {
        var start = 0;
        while (start < steps.Count)
        {
            var end = EndOfParallelGroup(steps, start);
            steps.Sort(start, end - start, FixedOrder);
            start = end;
        }
    }

    // Whatever is parallel with the first of a group to end is parallel with all of it.
    private static int EndOfParallelGroup(List<ComparableStep> steps, int start)
    {
        var firstToEnd = steps[start];
        var end = start + 1;
        while (end < steps.Count && steps[end].IsParallelWith(firstToEnd))
        {
            if (steps[end].End < firstToEnd.End)
            {
                firstToEnd = steps[end];
            }

            end++;
        }

        return end;
    }

    /// <summary>What all the steps of one run share.</summary>
    private sealed class Source
    {
        private readonly HashSet<string> _repeatedModelCalls = [];

        public Source(RunTree tree, IReadOnlySet<string> ignored)
        {
            Index = new RunIndex(tree);
            Json = new ComparableJson(ignored);
            foreach (var step in tree.Steps)
            {
                if (step.Kind == StepKind.Llm && Index.PreviousAttemptOf(step) is { } previous)
                {
                    _repeatedModelCalls.Add(previous.StepId);
                }
            }
        }

        public RunIndex Index { get; }

        public ComparableJson Json { get; }

        /// <summary>Of a model call's attempts, only the last counts.</summary>
        public IEnumerable<StepRecord> ChildrenOf(StepRecord? step) =>
            Index.Tree.ChildrenOf(step).Where(child => !_repeatedModelCalls.Contains(child.StepId));
    }
}
