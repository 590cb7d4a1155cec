using System.IO.Hashing;

namespace Stakeout.Analysis.Runs;

/// <summary>A step as people name it: by its place among the run's steps in the order in which they started, from 1.</summary>
internal sealed record StepRef(int Number, string StepId, StepKind Kind, string Name)
{
    public override string ToString() =>
        $"#{Number} {(Kind == StepKind.Llm || Name.StartsWith("run ", StringComparison.Ordinal) ? "" : Kind.ToWireName() + " ")}{Name}";
}

/// <summary>How a run's steps relate: which model call asked for a tool, and which failure a call retries.</summary>
internal sealed class RunIndex
{
    private readonly Dictionary<string, int> _positions = [];
    private readonly Dictionary<string, StepRecord> _requests = [],
        _retried = [];
    private readonly Dictionary<string, string> _signatures = [];

    public RunIndex(RunTree tree)
    {
        Tree = tree;
        Dictionary<string, StepRecord> askedById = [],
            askedByCall = [],
            lastAlike = [];
        foreach (var (position, step) in tree.Steps.Index())
        {
            _positions[step.StepId] = position;
            var signature = Signature(step);
            if (signature is not null)
            {
                _signatures[step.StepId] = signature;
            }

            if (
                step.Kind == StepKind.Tool
                && (askedById.GetValueOrDefault(step.ToolCallId ?? "") ?? askedByCall.GetValueOrDefault(signature ?? ""))
                    is { } request
            )
            {
                _requests[step.StepId] = request;
            }

            foreach (var call in step.ModelCall?.ToolCalls ?? [])
            {
                askedByCall[Signature(call.Name, call.Json)] = askedById[call.Id ?? "none"] = step;
            }

            // Without content, only the attempt's number can tell that two model calls were one.
            if ((signature ?? (step.ModelCall is null ? null : $"{step.ParentStepId} {step.Name}")) is { } key)
            {
                if (
                    lastAlike.TryGetValue(key, out var before)
                    && (
                        step.ModelCall?.Attempt > 1
                            ? before.Status != RecordStatus.Completed
                            : signature is not null && HadFailed(before, step)
                    )
                )
                {
                    _retried[step.StepId] = before;
                }

                lastAlike[key] = step;
            }
        }
    }

    public RunTree Tree { get; }

    public static bool HasContent(MonitorRecord record) =>
        record.ContentState is ContentState.Full or ContentState.Cut or ContentState.Hashed;

    public static bool IsChat(StepRecord step) => step.ModelCall is not null && step.Operation != Operations.Embeddings;

    /// <summary>The sums over those of the steps that are model calls.</summary>
    public static RunTotals TotalsOf(IEnumerable<StepRecord> steps, RunTotals? onTopOf = null) =>
        steps.Aggregate(onTopOf ?? RunTotals.None, (totals, step) =>
            step.ModelCall is { } call ? totals.Add(step.Status, call.Usage, call.CostUsd) : totals
        );

    public StepRef Ref(StepRecord step) => new(_positions[step.StepId] + 1, step.StepId, step.Kind, step.Name);

    public StepRecord? ParentOf(StepRecord step) =>
        step.ParentStepId is { } id && _positions.TryGetValue(id, out var position) ? Tree.Steps[position] : null;

    /// <summary>The model call whose reply asked for this tool call.</summary>
    public StepRecord? RequestOf(StepRecord tool) => _requests.GetValueOrDefault(tool.StepId);

    /// <summary>The failed step that this one repeats: the same tool with the same arguments, or the same request to a model.</summary>
    public StepRecord? PreviousAttemptOf(StepRecord step) => _retried.GetValueOrDefault(step.StepId);

    /// <summary>Equal for identical calls. Null for other kinds of step, and where the content that would tell was not kept.</summary>
    public string? SignatureOf(StepRecord step) => _signatures.GetValueOrDefault(step.StepId);

    /// <summary>The steps that a number, the start of an id or a name stands for.</summary>
    public List<StepRecord> Find(string reference)
    {
        if (int.TryParse(reference.TrimStart('#'), out var number) && number >= 1 && number <= Tree.Steps.Count)
        {
            return [Tree.Steps[number - 1]];
        }

        List<StepRecord> named = [.. Tree.Steps.Where(step => step.Name == reference || step.StepId == reference)];
        return named.Count > 0 || reference.Length < 4
            ? named
            :
            [
                .. Tree.Steps.Where(step =>
                    step.StepId.StartsWith(reference, StringComparison.Ordinal)
                    || step.SpanId.StartsWith(reference, StringComparison.Ordinal)
                ),
            ];
    }

    private static bool HadFailed(StepRecord before, StepRecord step) =>
        before.Status == RecordStatus.Failed && before.EndedAt <= step.StartedAt;

    private static string Signature(string? name, string? argumentsJson) => $"{name}\n{NormalJson.Of(argumentsJson) ?? "{}"}";

    private static string? Signature(StepRecord step)
    {
        if (!HasContent(step) || step.ModelCall is not { InputMessages.Count: > 0 } call)
        {
            return HasContent(step) && step.Kind is StepKind.Tool or StepKind.Retriever
                ? Signature(step.Name, step.InputsJson)
                : null;
        }

        var prompt = new XxHash128();
        foreach (var message in call.InputMessages)
        {
            prompt.Append(message.Digest);
        }

        return $"{step.Name}\n{prompt.GetCurrentHashAsUInt128()}";
    }
}
