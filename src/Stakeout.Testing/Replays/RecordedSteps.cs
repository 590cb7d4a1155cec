using Stakeout.Analysis;
using Stakeout.Analysis.Diff;
using Stakeout.Analysis.Runs;
using Stakeout.Json;
using Stakeout.Playback.Cassettes;
using Stakeout.Playback.Replies;
using Stakeout.Playback.Wire;
using Stakeout.Privacy;
using Stakeout.Recording;

namespace Stakeout.Testing.Replays;

/// <summary>A step that the app is about to make, with its input in the form that a recorded step would have to equal.</summary>
internal sealed record Attempt(StepKind Kind, string Name, Func<StepRecord, string?> InputLike)
{
    public override string ToString() => Kind == StepKind.Llm ? Name : $"{Kind.ToWireName()} {Name}";
}

/// <summary>A stored run's steps, handed out once each to the app's steps that have the same input. Thread-safe.</summary>
internal sealed class RecordedSteps
{
    private readonly ContentSanitizer _sanitizer = new StakeoutOptions().CreateSanitizer();
    private readonly List<(StepRecord Step, string? Input)> _left;
    private readonly List<(StepRecord Step, Savings Saved)> _replayed = [];

    public RecordedSteps(RunTree tree)
    {
        Run = new(tree);
        _left =
        [
            .. tree
                .Steps.Where(step => step.Kind is StepKind.Node or StepKind.Tool or StepKind.Retriever)
                .Concat(ReplayRules.ModelCalls(Run))
                .OrderBy(step => Run.Ref(step).Number)
                .Select(step => (step, InputOf(step))),
        ];
    }

    public RunIndex Run { get; }

    public ReplaySavings Saved
    {
        get
        {
            lock (_left)
            {
                return new(_replayed.Count, Savings.Sum(_replayed.Select(item => item.Saved)));
            }
        }
    }

    public static Attempt Describe(LiveStep step)
    {
        var (sanitizer, state) = (step.Recorder.Sanitizer, ContentState.Full);
        var input = NormalJson.Of(
            step.Inputs.Text is { } text ? sanitizer.Text(text, ContentMode.Full, ref state)
            : step.Inputs.Json is { } json ? sanitizer.Json(json, ContentMode.Full, ref state)
            : null
        );
        return new(step.Kind, step.Name, _ => input);
    }

    public Attempt Describe(WireRequest request)
    {
        var asked = request.Read((AmbientScope.CurrentRecorder?.Sanitizer) ?? _sanitizer);
        var (prompt, inFull) = (
            Input(asked.Messages, null, null),
            Input(asked.Messages, asked.ToolDefinitionsJson, asked.OtherMembersJson)
        );
        return new(StepKind.Llm, $"{asked.Operation} {asked.Model}".TrimEnd(), recorded =>
            recorded.ModelCall?.Endpoint is null ? prompt : inFull
        );
    }

    /// <summary>The first step left that the attempt repeats, which is then no longer left. When its turn has come, <paramref name="fork"/> takes any input.</summary>
    public StepRecord? Take(Attempt attempt, StepRecord? fork = null)
    {
        lock (_left)
        {
            var index = _left.FindIndex(item =>
                item.Step.Kind == attempt.Kind
                && item.Step.Name == attempt.Name
                && (!RunIndex.HasContent(item.Step) || item.Input == attempt.InputLike(item.Step))
            );
            if (
                index < 0
                && _left.FindIndex(item => item.Step.Kind == attempt.Kind && item.Step.Name == attempt.Name)
                    is >= 0
                        and var next
                && ReferenceEquals(_left[next].Step, fork)
            )
            {
                index = next;
            }

            var step = index < 0 ? null : _left[index].Step;
            _left.RemoveRange(Math.Max(index, 0), index < 0 ? 0 : 1);
            return step;
        }
    }

    /// <summary>The steps that could have been replayed and were not asked for.</summary>
    public List<StepRecord> Left()
    {
        lock (_left)
        {
            return [.. _left.Select(item => item.Step).Where(step => step.Kind != StepKind.Node)];
        }
    }

    /// <summary>How an attempt that nothing matched departs from the recording.</summary>
    public string Explain(Attempt attempt)
    {
        lock (_left)
        {
            var (nearest, input) = _left.Find(item => item.Step.Kind == attempt.Kind && item.Step.Name == attempt.Name);
            return nearest is not null
                    ? $"input: {Run.Ref(nearest)} was given something else.{string.Concat(JsonChanges.Between(input, attempt.InputLike(nearest)).Take(5).Select(change => $"\n  {change}"))}"
                : Left() is [var next, ..] ? $"operation: the recording has {Run.Ref(next)} where the app now has {attempt}."
                : $"extra steps: the recording has ended, and the app goes on with {attempt}.";
        }
    }

    public InterceptResult? Replay(StepRecord step, WireRequest request, Func<ModelReply, ModelReply>? change = null)
    {
        var call = ReplayRules.AsInteraction(step, new("", null, "", null));
        var answer = call.Response
            ?? ReplyWriter.Write(request, request.Read(_sanitizer), change?.Invoke(call.Reply!) ?? call.Reply!);
        return answer is null ? null : new(answer) { Replayed = Note(step) };
    }

    /// <summary>Null where the result does not fit the type, as one of an interface does not.</summary>
    public StepOverride? Replay(StepRecord step, LiveStep live, Type? resultType)
    {
        try
        {
            var given =
                step.Status != RecordStatus.Completed
                    ? new(null, ReplayRules.AsException(step))
                    : new StepOverride(
                        resultType is null ? AsTheModelSaw(step)
                        : resultType == typeof(void) ? null
                        : live.Recorder.Payloads.FromJson(step.OutputsJson ?? "null", resultType)
                    );
            Note(step).Mark(live);
            return given;
        }
        catch (Exception e) when (e is System.Text.Json.JsonException or NotSupportedException or InvalidOperationException)
        {
            return null;
        }
    }

    public IEnumerable<StepRecord> Beneath(StepRecord step) =>
        Run.Tree.ChildrenOf(step).SelectMany(child => Beneath(child).Prepend(child));

    private static string Input(IEnumerable<RecordedMessage> messages, string? tools, string? request) =>
        $"{{\"prompt\":{Prompts.Neutral(messages)},\"tools\":{NormalJson.Of(tools) ?? "null"},\"request\":{NormalJson.Of(request) ?? "null"}}}";

    // Only a call that was recorded from the wire is known to have all of its request.
    private static string? InputOf(StepRecord step) =>
        step.ModelCall is not { } call ? NormalJson.Of(step.InputsJson)
        : call.Endpoint is null ? Input(call.InputMessages, null, null)
        : Input(call.InputMessages, call.ToolDefinitionsJson, step.InputsJson);

    /// <summary>A framework serialises a result in its own way, and the next prompt shows how.</summary>
    private string? AsTheModelSaw(StepRecord tool) =>
        (
            Run.Tree.Steps.Where(step => step.StartedAt >= tool.EndedAt)
                .SelectMany(step => step.ModelCall?.InputMessages.Reverse() ?? [])
                .SelectMany(message => message.Parts)
                .FirstOrDefault(part =>
                    part.Type == PartTypes.ToolCallResponse && part.Id is not null && part.Id == tool.ToolCallId
                )
                ?.Json
            ?? tool.OutputsJson
        )
            is { } json
            ? JsonText.Unquote(json)
            : null;

    /// <summary>What lay beneath a replayed step does not happen either, and is saved with it.</summary>
    private Savings Note(StepRecord step)
    {
        List<StepRecord> skipped = [.. Beneath(step)];
        var saved = Savings.Of(step)
            ?? Savings.Sum(skipped.Prepend(step).Select(Savings.Worth)) with
            {
                Milliseconds = step.LatencyMs,
            };
        lock (_left)
        {
            _left.RemoveAll(item => skipped.Exists(gone => gone.StepId == item.Step.StepId));
            _replayed.Add((step, saved));
        }

        return saved;
    }
}
