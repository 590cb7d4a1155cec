using Stakeout.Analysis;
using Stakeout.Analysis.Runs;
using Stakeout.Json;
using Stakeout.Playback.Replies;
using Stakeout.Playback.Wire;
using Stakeout.Privacy;

namespace Stakeout.Playback.Cassettes;

/// <summary>What a stored step can give back.</summary>
internal static class ReplayRules
{
    /// <summary>Without the attempts that were retried, which would only make a replay wait.</summary>
    public static IEnumerable<StepRecord> ModelCalls(RunIndex run)
    {
        var retried = run.Tree.Steps.Select(run.PreviousAttemptOf).OfType<StepRecord>().Select(step => step.StepId).ToHashSet();
        return run.Tree.Steps.Where(step => step.Kind == StepKind.Llm && !retried.Contains(step.StepId));
    }

    public static bool CanReplay(StepRecord step) =>
        step.ContentState is ContentState.Full or ContentState.Cut
        && step.EndedAt is not null
        && (
            step.ModelCall is not { } call
            || (
                RunIndex.IsChat(step)
                && call.InputMessages.Count > 0
                && (call.OutputMessages.Count > 0 || step.Status != RecordStatus.Completed)
            )
        );

    /// <summary>Why a step cannot be replayed, or not exactly; null if it can.</summary>
    public static string? Flaw(StepRecord step) =>
        step switch
        {
            { ContentState: ContentState.NotCaptured or ContentState.Hashed or ContentState.OverLimit or ContentState.Shed } =>
                $"cannot be replayed: its content was not captured ({step.ContentState.ToWireName()})",
            { Operation: Operations.Embeddings } => "cannot be replayed: embeddings' vectors are not stored",
            _ when !CanReplay(step) => "cannot be replayed: it has not ended, or its messages were not captured",
            { ContentState: ContentState.Cut } => "was cut by a length limit, so it will not match or replay exactly",
            _ when IsRedacted(step.OutputsJson)
                    || step.ModelCall?.OutputMessages.Any(reply => IsRedacted(GenAiJson.Parts(reply.Parts))) == true =>
                $"had a secret in its result, which is replayed as {Secrets.Mask}",
            _ => null,
        };

    public static bool IsRedacted(string? json) => json?.Contains(Secrets.Mask, StringComparison.Ordinal) == true;

    public static Interaction AsInteraction(StepRecord step, RecordedRequest request)
    {
        var (call, worth) = (step.ModelCall!, Savings.Worth(step));
        var refusal = $"{{\"error\":{JsonText.Object(("type", step.ErrorType), ("message", step.Error))}}}";
        return step.Status == RecordStatus.Completed || (step.Status == RecordStatus.Cancelled && call.OutputMessages.Count > 0)
            ? new(
                request,
                null,
                ModelReply.Of(
                    call with
                    {
                        Usage = call.Usage with { InputTokens = worth.InputTokens, OutputTokens = worth.OutputTokens },
                    }
                ),
                worth.Milliseconds
            )
            : new(
                request,
                call.HttpStatus is >= 400 and var status
                    ? WireResponse.Text(status, "application/json", refusal, KeyValuePair.Create("x-should-retry", "false"))
                    : new(0, [], []) { Error = step.Error ?? "The call failed." }
            );
    }

    /// <summary>Of the type that was recorded where that can be made, so that the app's catch clauses work as they did.</summary>
    public static Exception AsException(StepRecord step)
    {
        var type = AppDomain
            .CurrentDomain.GetAssemblies()
            .SelectMany(assembly =>
                step.ErrorType?.All(c => char.IsLetterOrDigit(c) || c is '.' or '+' or '_') == true && step.ErrorType.Length > 0
                    ? [assembly.GetType(step.ErrorType)]
                    : Array.Empty<Type?>()
            )
            .FirstOrDefault(found => found?.IsAssignableTo(typeof(Exception)) == true && !found.IsAbstract);
        return type?.GetConstructor([typeof(string), typeof(Exception)])?.Invoke([step.Error, null]) as Exception
            ?? type?.GetConstructor([typeof(string)])?.Invoke([step.Error]) as Exception
            ?? (
                step.Status == RecordStatus.Cancelled
                    ? new OperationCanceledException(step.Error)
                    : new InvalidOperationException(step.Error)
            );
    }
}
