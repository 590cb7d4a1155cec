using Stakeout.Analysis.Runs;

namespace Stakeout.Analysis.Explain;

internal enum InsightKind
{
    Loop,
    Retries,
    Truncated,
    GrowingContext,
    UncachedPrefix,
}

/// <summary>Something wasteful, with what the steps that <c>CostOf</c> names really took. Nothing in it is an estimate.</summary>
internal sealed record Insight(
    InsightKind Kind,
    string RunId,
    string Summary,
    IReadOnlyList<StepRef> Steps,
    string CostOf,
    RunTotals Totals,
    double? LatencyMs
)
{
    [System.Text.Json.Serialization.JsonIgnore]
    public string Title =>
        Kind switch
        {
            InsightKind.Truncated => "Truncated reply",
            InsightKind.GrowingContext => "Growing context",
            InsightKind.UncachedPrefix => "Uncached prefix",
            _ => Kind.ToString(),
        };
}

/// <summary>Finds insights in the runs that it is given. An uncached prefix may span many of them.</summary>
internal sealed class Insights
{
    public const int MinRepeats = 3;
    public const int MinGrowthTokens = 4000;

    // Providers cache no less than 1,024 tokens, which is about this much English.
    public const int MinPrefixChars = 4096;
    private const int MinPrefixTokens = 1024;
    private const int MaxListedSteps = 20;
    private const int MaxPrefixes = 1000;

    private readonly List<Insight> _found = [];
    private readonly Dictionary<string, Prefix> _prefixes = [];

    public static List<Insight> Of(RunIndex run)
    {
        var insights = new Insights();
        insights.Add(run);
        return insights.Result();
    }

    public void Add(RunIndex run)
    {
        var steps = run.Tree.Steps;
        foreach (
            var calls in steps
                .Where(step => run.SignatureOf(step) is not null && run.PreviousAttemptOf(step) is null)
                .GroupBy(run.SignatureOf, (_, same) => same.ToList())
                .Where(same => same.Count >= MinRepeats)
        )
        {
            var summary =
                $"{calls[0].Name} was called {calls.Count} times with the same {(calls[0].Kind == StepKind.Llm ? "prompt" : "arguments")}";
            Note(
                InsightKind.Loop,
                summary,
                calls,
                "the repeats and the model calls that asked for them",
                WithRequests(calls.Skip(1))
            );
        }

        foreach (
            var retries in steps
                .Where(step => run.PreviousAttemptOf(step) is not null)
                .GroupBy(step => step.Name, (_, same) => same.ToList())
        )
        {
            List<StepRecord> failures = [.. retries.Select(run.PreviousAttemptOf).OfType<StepRecord>()];
            var summary =
                $"{retries[0].Name} was retried {Format.Many(retries.Count, "time")}, after: {Format.Excerpt(failures[0].Error ?? failures[0].Status.ToWireName(), 80)}";
            Note(
                InsightKind.Retries,
                summary,
                retries,
                "the failed tries and the model calls that asked again",
                [.. failures, .. WithRequests(retries).Except(retries)]
            );
        }

        if (
            steps.Where(step => step.ModelCall?.FinishReasons.Any(GenAiJson.IsLengthLimit) == true).ToList()
            is [_, ..] truncated
        )
        {
            Note(
                InsightKind.Truncated,
                $"The output limit cut {(truncated.Count == 1 ? "a reply" : $"{truncated.Count} replies")} short",
                truncated,
                "those calls",
                truncated
            );
        }

        List<StepRecord> chats =
        [
            .. steps.Where(step => RunIndex.IsChat(step) && step.ModelCall!.Usage.InputTokens is not null),
        ];
        foreach (
            var calls in chats.GroupBy(
                step =>
                    (
                        step.Name,
                        step.ModelCall!.InputMessages is [var first, ..] ? Convert.ToHexString(first.Digest) : step.NodeStepId
                    ),
                (_, same) => same.ToList()
            )
        )
        {
            var sizes = calls.ConvertAll(call => call.ModelCall!.Usage.InputTokens!.Value);
            if (
                calls.Count >= MinRepeats
                && sizes[^1] >= Math.Max(2 * sizes[0], sizes[0] + MinGrowthTokens)
                && sizes.Zip(sizes.Skip(1)).All(pair => pair.Second >= 0.9 * pair.First)
            )
            {
                Note(
                    InsightKind.GrowingContext,
                    $"The prompt grew from {Format.Count(sizes[0])} to {Format.Count(sizes[^1])} tokens over {calls.Count} calls",
                    calls,
                    "the calls after the first",
                    calls[1..]
                );
            }
        }

        chats.ForEach(step => NotePrefix(run, step));

        List<StepRecord> WithRequests(IEnumerable<StepRecord> calls) =>
            [
                .. calls
                    .SelectMany(call => new[] { call, run.RequestOf(call) })
                    .OfType<StepRecord>()
                    .DistinctBy(step => step.StepId),
            ];

        void Note(InsightKind kind, string summary, List<StepRecord> listed, string costOf, List<StepRecord> paid) =>
            _found.Add(
                new(
                    kind,
                    run.Tree.Run.RunId,
                    summary,
                    [.. listed.Take(MaxListedSteps).Select(run.Ref)],
                    costOf,
                    RunIndex.TotalsOf(paid),
                    paid.Sum(step => step.LatencyMs)
                )
            );
    }

    /// <summary>The dearest first.</summary>
    public List<Insight> Result() =>
        [
            .. _found
                .Concat(
                    _prefixes
                        .Values.Where(prefix => prefix is { Calls: >= MinRepeats, WasCached: false })
                        .Select(prefix => prefix.ToInsight())
                )
                .OrderByDescending(insight => insight.Totals.CostUsd ?? 0),
        ];

    private void NotePrefix(RunIndex run, StepRecord step)
    {
        if (step.ModelCall is not { Usage.InputTokens: >= MinPrefixTokens } || step.ContentState == ContentState.Hashed)
        {
            return;
        }

        var start = Prefix.Start(step, MinPrefixChars);
        if (start.Length < MinPrefixChars)
        {
            return;
        }

        var key = $"{step.Name}\n{start}";
        if (_prefixes.TryGetValue(key, out var prefix))
        {
            prefix.Add(run, step);
        }
        else if (_prefixes.Count < MaxPrefixes)
        {
            _prefixes[key] = new(run, step);
        }
    }

    /// <summary>The text with which a number of prompts all start.</summary>
    private sealed class Prefix(RunIndex firstRun, StepRecord first)
    {
        private const int MaxKeptChars = 64 * 1024;

        private readonly string _runId = first.RunId;
        private readonly string _name = first.Name;
        private readonly List<StepRef> _steps = [firstRun.Ref(first)];
        private string _text = Start(first);
        private RunTotals _totals = RunTotals.None;
        private double? _latencyMs;

        public int Calls { get; private set; } = 1;

        public int Chars => _text.Length;

        /// <summary>Also true where the provider did not say, since then nobody knows.</summary>
        public bool WasCached { get; private set; } = first.ModelCall!.Usage.CacheReadTokens != 0;

        public void Add(RunIndex run, StepRecord step)
        {
            var call = step.ModelCall!;
            (Calls, WasCached) = (Calls + 1, WasCached || call.Usage.CacheReadTokens != 0);
            _text = WasCached ? "" : _text[.._text.AsSpan().CommonPrefixLength(Start(step))];
            (_totals, _latencyMs) = (_totals.Add(step.Status, call.Usage, call.CostUsd), (_latencyMs ?? 0) + step.LatencyMs);
            _steps.AddRange(step.RunId == _runId && _steps.Count < MaxListedSteps ? [run.Ref(step)] : []);
        }

        public Insight ToInsight() =>
            new(
                InsightKind.UncachedPrefix,
                _runId,
                $"{Format.Count(Calls)} calls of {_name} start with the same {(Chars == MaxKeptChars ? "more than " : "")}{Format.Count(Chars)} characters, and none read them from the cache",
                _steps,
                "the calls that resent them",
                _totals,
                _latencyMs
            );

        public static string Start(StepRecord step, int maxChars = MaxKeptChars)
        {
            var text = new System.Text.StringBuilder(step.ModelCall!.ToolDefinitionsJson);
            foreach (var message in step.ModelCall.InputMessages.TakeWhile(_ => text.Length < maxChars))
            {
                text.Append(message.Text);
            }

            return text.ToString(0, Math.Min(text.Length, maxChars));
        }
    }
}
