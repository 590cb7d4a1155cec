using Stakeout.Analysis.Runs;

namespace Stakeout.Analysis.Explain;

/// <summary>Finds insights in the runs that it is given. An uncached prefix may span many of them.</summary>
internal sealed class Insights
{
    private const int MinRepeats = 3;
    private const int MaxErrorChars = 80;

    private const int MinGrowthTokens = 4000;
    private const int MinGrowthFactor = 2;

    // A prompt that shrinks to less than this share of the one before was trimmed, which is the cure.
    private const double MinShareKept = 0.9;

    // Providers cache no less than 1,024 tokens, which is about 4,096 characters of English.
    private const int MinPrefixTokens = 1024;
    private const int MinPrefixChars = 4096;
    private const int MaxPrefixes = 1000;

    private readonly List<Insight> _found = [];
    private readonly Dictionary<string, SharedPrefix> _prefixes = [];

    public static List<Insight> Of(RunIndex run)
    {
        var insights = new Insights();
        insights.Add(run);
        return insights.Result();
    }

    public void Add(RunIndex run)
    {
        var chats = run.Tree.Steps.Where(IsChatWithUsage).ToList();
        FindLoops(run);
        FindRetries(run);
        FindTruncatedReplies(run);
        FindGrowingContexts(run, chats);
        foreach (var chat in chats)
        {
            NotePrefix(run, chat);
        }
    }

    /// <summary>The dearest first.</summary>
    public List<Insight> Result()
    {
        var uncached = _prefixes.Values.Where(prefix => prefix.Calls >= MinRepeats && !prefix.WasCached);
        var all = _found.Concat(uncached.Select(prefix => prefix.ToInsight()));
        return [.. all.OrderByDescending(insight => insight.Totals.CostUsd ?? 0)];
    }

    private static bool IsChatWithUsage(StepRecord step) =>
        RunIndex.IsChat(step) && step.ModelCall!.Usage.InputTokens is not null;

    private static bool IsTruncated(StepRecord step) => step.ModelCall?.FinishReasons.Any(GenAiJson.IsLengthLimit) == true;

    /// <summary>Tells conversations apart by their first message, or where that was not kept, by their node.</summary>
    private static string? ConversationOf(StepRecord chat)
    {
        if (chat.ContentState != ContentState.Encrypted && chat.ModelCall!.InputMessages is [var first, ..])
        {
            return Convert.ToHexString(first.Digest);
        }

        return chat.NodeStepId;
    }

    private static bool KeepsGrowing(List<long> sizes)
    {
        var hasGrown = sizes[^1] >= Math.Max(MinGrowthFactor * sizes[0], sizes[0] + MinGrowthTokens);
        var wasNeverTrimmed = sizes.Zip(sizes.Skip(1)).All(pair => pair.Second >= MinShareKept * pair.First);
        return hasGrown && wasNeverTrimmed;
    }

    /// <summary>The calls, and the model calls that asked for them.</summary>
    private static List<StepRecord> WithRequests(RunIndex run, IEnumerable<StepRecord> calls)
    {
        var steps = calls.SelectMany(call => new[] { call, run.RequestOf(call) }).OfType<StepRecord>();
        return [.. steps.DistinctBy(step => step.StepId)];
    }

    private void FindLoops(RunIndex run)
    {
        var firstTries = run.Tree.Steps.Where(step => run.SignatureOf(step) is not null && !run.IsRetry(step));
        foreach (var identical in firstTries.GroupBy(run.SignatureOf))
        {
            var calls = identical.ToList();
            if (calls.Count < MinRepeats)
            {
                continue;
            }

            var input = calls[0].Kind == StepKind.Llm ? "prompt" : "arguments";
            Note(
                run,
                InsightKind.Loop,
                summary: $"{calls[0].Name} was called {calls.Count} times with the same {input}",
                listed: calls,
                costOf: "the repeats and the model calls that asked for them",
                paid: WithRequests(run, calls.Skip(1))
            );
        }
    }

    private void FindRetries(RunIndex run)
    {
        foreach (var named in run.Tree.Steps.Where(run.IsRetry).GroupBy(step => step.Name))
        {
            var retries = named.ToList();
            var failures = retries.ConvertAll(retry => run.PreviousAttemptOf(retry)!);
            var requests = WithRequests(run, retries).Except(retries);
            var firstError = Format.Excerpt(failures[0].Error ?? failures[0].Status.ToWireName(), MaxErrorChars);
            Note(
                run,
                InsightKind.Retries,
                summary: $"{named.Key} was retried {Format.Many(retries.Count, "time")}, after: {firstError}",
                listed: retries,
                costOf: "the failed tries and the model calls that asked again",
                paid: [.. failures, .. requests]
            );
        }
    }

    private void FindTruncatedReplies(RunIndex run)
    {
        var truncated = run.Tree.Steps.Where(IsTruncated).ToList();
        if (truncated.Count == 0)
        {
            return;
        }

        var replies = truncated.Count == 1 ? "a reply" : $"{truncated.Count} replies";
        Note(
            run,
            InsightKind.Truncated,
            summary: $"The output limit cut {replies} short",
            listed: truncated,
            costOf: "those calls",
            paid: truncated
        );
    }

    private void FindGrowingContexts(RunIndex run, List<StepRecord> chats)
    {
        foreach (var conversation in chats.GroupBy(chat => (chat.Name, ConversationOf(chat))))
        {
            var calls = conversation.ToList();
            var sizes = calls.ConvertAll(call => call.ModelCall!.Usage.InputTokens!.Value);
            if (calls.Count < MinRepeats || !KeepsGrowing(sizes))
            {
                continue;
            }

            var growth = $"from {Format.Count(sizes[0])} to {Format.Count(sizes[^1])} tokens";
            Note(
                run,
                InsightKind.GrowingContext,
                summary: $"The prompt grew {growth} over {calls.Count} calls",
                listed: calls,
                costOf: "the calls after the first",
                paid: calls[1..]
            );
        }
    }

    private void NotePrefix(RunIndex run, StepRecord chat)
    {
        var isUnreadable = chat.ContentState is ContentState.Hashed or ContentState.Encrypted;
        if (chat.ModelCall!.Usage.InputTokens < MinPrefixTokens || isUnreadable)
        {
            return;
        }

        var start = SharedPrefix.StartOfPrompt(chat.ModelCall, MinPrefixChars);
        if (start.Length < MinPrefixChars)
        {
            return;
        }

        var key = $"{chat.Name}\n{start}";
        if (_prefixes.TryGetValue(key, out var prefix))
        {
            prefix.Add(run, chat);
        }
        else if (_prefixes.Count < MaxPrefixes)
        {
            _prefixes[key] = new SharedPrefix(run, chat);
        }
    }

    private void Note(
        RunIndex run,
        InsightKind kind,
        string summary,
        List<StepRecord> listed,
        string costOf,
        List<StepRecord> paid
    )
    {
        var insight = new Insight(
            kind,
            run.Tree.Run.RunId,
            summary,
            Steps: [.. listed.Take(Insight.MaxListedSteps).Select(run.Ref)],
            costOf,
            Totals: RunIndex.TotalsOf(paid),
            LatencyMs: paid.Sum(step => step.LatencyMs)
        );
        _found.Add(insight);
    }
}
