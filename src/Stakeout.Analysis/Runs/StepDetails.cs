using Stakeout.Recording;
using Stakeout.Telemetry;

namespace Stakeout.Analysis.Runs;

internal static class StepDetails
{
    /// <summary>Null for a run in which nothing was replayed.</summary>
    public static string? Replayed(RunTree run) =>
        run.Steps.Select(Savings.Of).OfType<Savings>().ToList() is [_, ..] saved
            ? $"{Format.Many(saved.Count, "step")}, which saved {Labels.Of(Savings.Sum(saved))}"
            : null;

    /// <summary>What there is to say of a step besides its content. A value that is null does not apply.</summary>
    public static IEnumerable<(string Name, string? Value)> Of(RunIndex run, StepRecord step)
    {
        var call = step.ModelCall;
        return
        [
            (
                "Started",
                $"{Format.Duration((step.StartedAt - run.Tree.Run.StartedAt).TotalMilliseconds)} into the run{(step.LatencyMs is null ? "" : $", took {Format.Duration(step.LatencyMs)}")}"
            ),
            ("Inside", run.ParentOf(step) is { } parent ? run.Ref(parent).ToString() : null),
            ("Model", call?.Model is null ? null : $"{call.Model}{(call.Provider is null ? "" : $" at {call.Provider}")}"),
            ("Usage", call is null ? null : Labels.Usage(RunIndex.TotalsOf([step]))),
            ("Replayed", Savings.Of(step) is { } saved ? $"saved {Labels.Of(saved)}" : null),
            (
                "Reasoning",
                call?.Usage.ReasoningTokens > 0 ? $"{Format.Count(call.Usage.ReasoningTokens)} of the output tokens" : null
            ),
            ("First chunk", call?.TimeToFirstChunkMs is { } firstChunk ? Format.Duration(firstChunk) : null),
            ("Finish", call?.FinishReason),
            ("Attempt", call?.Attempt > 1 ? $"{call.Attempt}" : null),
            (
                "Endpoint",
                call?.Endpoint is null
                    ? null
                    : $"{call.Endpoint}{(call.HttpStatus is null ? "" : $", status {call.HttpStatus}")}"
            ),
            ("Call id", step.ToolCallId ?? call?.ResponseId),
            ("Prompt", step.PromptVersion),
            .. step
                .Attributes.Where(pair =>
                    pair.Key != Attr.Replayed && !pair.Key.StartsWith("stakeout.saved_", StringComparison.Ordinal)
                )
                .OrderBy(pair => pair.Key, StringComparer.Ordinal)
                .Select(pair => (pair.Key, (string?)pair.Value)),
            ("Content", step.ContentState == ContentState.Full ? null : step.ContentState.ToWireName().Replace('_', ' ')),
        ];
    }
}
