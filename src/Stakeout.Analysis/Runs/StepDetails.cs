using Stakeout.Privacy.Encryption;

namespace Stakeout.Analysis.Runs;

/// <summary>What there is to say of a step besides its content, the same in a terminal and a page.</summary>
internal static class StepDetails
{
    private const string SavingsAttributePrefix = "stakeout.saved_";

    /// <summary>Null for a run in which nothing was replayed.</summary>
    public static string? Replayed(RunTree run)
    {
        var saved = run.Steps.Select(Savings.Of).OfType<Savings>().ToList();
        if (saved.Count == 0)
        {
            return null;
        }

        return $"{Format.Many(saved.Count, "step")}, which saved {Labels.Of(Savings.Sum(saved))}";
    }

    /// <summary>A value that is null does not apply.</summary>
    public static IEnumerable<(string Name, string? Value)> Of(RunIndex run, StepRecord step)
    {
        var call = step.ModelCall;
        return
        [
            ("Started", Started(run.Tree.Run, step)),
            ("Inside", run.ParentOf(step) is { } parent ? run.Ref(parent).ToString() : null),
            ("Model", Model(call)),
            ("Usage", call is null ? null : Labels.Usage(RunIndex.TotalsOf([step]))),
            ("Replayed", Savings.Of(step) is { } saved ? $"saved {Labels.Of(saved)}" : null),
            ("Reasoning", Reasoning(call?.Usage.ReasoningTokens)),
            ("First chunk", call?.TimeToFirstChunkMs is { } firstChunk ? Format.Duration(firstChunk) : null),
            ("Finish", call?.FinishReason),
            ("Attempt", call?.Attempt > 1 ? $"{call.Attempt}" : null),
            ("Endpoint", Endpoint(call)),
            ("Call id", step.ToolCallId ?? call?.ResponseId),
            ("Prompt", step.PromptVersion),
            .. Attributes(step),
            ("Content", Content(step.ContentState)),
        ];
    }

    private static string Started(RunRecord run, StepRecord step)
    {
        var started = $"{Format.Duration((step.StartedAt - run.StartedAt).TotalMilliseconds)} into the run";
        return step.LatencyMs is null ? started : $"{started}, took {Format.Duration(step.LatencyMs)}";
    }

    private static string? Model(ModelCall? call) =>
        call switch
        {
            null or { Model: null } => null,
            { Provider: null } => call.Model,
            _ => $"{call.Model} at {call.Provider}",
        };

    private static string? Reasoning(long? tokens) => tokens > 0 ? $"{Format.Count(tokens)} of the output tokens" : null;

    private static string? Endpoint(ModelCall? call) =>
        call switch
        {
            null or { Endpoint: null } => null,
            { HttpStatus: null } => $"{call.Endpoint}",
            _ => $"{call.Endpoint}, status {call.HttpStatus}",
        };

    private static IEnumerable<(string Name, string? Value)> Attributes(StepRecord step)
    {
        var shown = step.Attributes.Where(pair => !IsAboutReplay(pair.Key));
        return shown.OrderBy(pair => pair.Key, StringComparer.Ordinal).Select(pair => (pair.Key, (string?)pair.Value));
    }

    // These are shown already, under "Replayed".
    private static bool IsAboutReplay(string attribute) =>
        attribute == Attr.Replayed || attribute.StartsWith(SavingsAttributePrefix, StringComparison.Ordinal);

    private static string? Content(ContentState state) =>
        state switch
        {
            ContentState.Full => null,
            ContentState.Encrypted => $"encrypted, and damaged or without its key. {ContentKeys.Advice}",
            _ => state.ToWireName().Replace('_', ' '),
        };
}
