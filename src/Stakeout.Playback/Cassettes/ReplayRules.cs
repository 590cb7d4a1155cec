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
    /// <summary>
    /// Without the attempts that were retried, which would only make a replay wait, and the calls that only a cassette answers.
    /// </summary>
    public static IEnumerable<StepRecord> ModelCalls(RunIndex run)
    {
        var retried = run.Tree.Steps.Select(run.PreviousAttemptOf).OfType<StepRecord>().Select(step => step.StepId).ToHashSet();
        return run.Tree.Steps.Where(step =>
            step is { Kind: StepKind.Llm, Origin: not Origins.OtherApi } && !retried.Contains(step.StepId)
        );
    }

    public static bool CanReplay(StepRecord step)
    {
        var hasContent = step.ContentState is ContentState.Full or ContentState.Cut;
        if (!hasContent || step.EndedAt is null)
        {
            return false;
        }

        if (step.ModelCall is not { } call)
        {
            return true;
        }

        var hasOutcome = call.OutputMessages.Count > 0 || step.Status != RecordStatus.Completed;
        return RunIndex.IsChat(step) && call.InputMessages.Count > 0 && hasOutcome;
    }

    /// <summary>Why a step cannot be replayed, or not exactly; null if it can.</summary>
    public static string? Flaw(StepRecord step)
    {
        if (step.ContentState is ContentState.NotCaptured or ContentState.Hashed or ContentState.OverLimit or ContentState.Shed)
        {
            return $"cannot be replayed: its content was not captured ({step.ContentState.ToWireName()})";
        }

        if (step.ContentState == ContentState.Expired)
        {
            return "cannot be replayed: its content has expired";
        }

        if (step.ContentState == ContentState.Encrypted)
        {
            return "cannot be replayed: its content is encrypted, and no key in Privacy:EncryptionKey or OldEncryptionKeys opens it";
        }

        if (step.Operation == Operations.Embeddings)
        {
            return "cannot be replayed: embeddings' vectors are not stored";
        }

        if (!CanReplay(step))
        {
            return "cannot be replayed: it has not ended, or its messages were not captured";
        }

        if (step.ContentState == ContentState.Cut)
        {
            return "was cut by a length limit, so it will not match or replay exactly";
        }

        if (HasRedactedResult(step))
        {
            return $"had a secret in its result, which is replayed as {Secrets.Mask}";
        }

        return null;
    }

    public static bool IsRedacted(string? json) => json?.Contains(Secrets.Mask, StringComparison.Ordinal) == true;

    /// <summary>A model call's reply, or its failure.</summary>
    public static Interaction AsInteraction(StepRecord step, RecordedRequest request)
    {
        var call = step.ModelCall!;
        var wasCancelledMidway = step.Status == RecordStatus.Cancelled && call.OutputMessages.Count > 0;
        if (step.Status != RecordStatus.Completed && !wasCancelledMidway)
        {
            return new Interaction(request, FailureOf(step));
        }

        // A step that was itself replayed has no tokens of its own, only those that it saved.
        var worth = Savings.Worth(step);
        var usage = call.Usage with { InputTokens = worth.InputTokens, OutputTokens = worth.OutputTokens };
        var reply = ModelReply.Of(call with { Usage = usage });
        return new Interaction(request, Response: null, reply, ReplyMs: worth.Milliseconds);
    }

    /// <summary>
    /// Of the type that was recorded where that can be made, so that the app's catch clauses work as they did.
    /// </summary>
    public static Exception AsException(StepRecord step)
    {
        var type = FindExceptionType(step.ErrorType);
        if (type?.GetConstructor([typeof(string), typeof(Exception)]) is { } withCause)
        {
            return (Exception)withCause.Invoke([step.Error, null]);
        }

        if (type?.GetConstructor([typeof(string)]) is { } withMessage)
        {
            return (Exception)withMessage.Invoke([step.Error]);
        }

        if (step.Status == RecordStatus.Cancelled)
        {
            return new OperationCanceledException(step.Error);
        }

        return new InvalidOperationException(step.Error);
    }

    private static bool HasRedactedResult(StepRecord step)
    {
        var replies = step.ModelCall?.OutputMessages ?? [];
        return IsRedacted(step.OutputsJson) || replies.Any(reply => IsRedacted(GenAiJson.Parts(reply.Parts)));
    }

    private static WireResponse FailureOf(StepRecord step)
    {
        if (step.ModelCall!.HttpStatus is not { } status || status < 400)
        {
            return WireResponse.None with { Error = step.Error ?? "The call failed." };
        }

        var error = JsonText.Object(("type", step.ErrorType), ("message", step.Error));
        var noRetry = KeyValuePair.Create("x-should-retry", "false");
        return WireResponse.Text(status, "application/json", $"{{\"error\":{error}}}", noRetry);
    }

    private static Type? FindExceptionType(string? name)
    {
        // The name comes from a file. With brackets or commas in it, looking it up could load an assembly.
        if (string.IsNullOrEmpty(name) || !name.All(c => char.IsLetterOrDigit(c) || c is '.' or '+' or '_'))
        {
            return null;
        }

        return AppDomain
            .CurrentDomain.GetAssemblies()
            .Select(assembly => assembly.GetType(name))
            .FirstOrDefault(type => type is { IsAbstract: false } && type.IsAssignableTo(typeof(Exception)));
    }
}
