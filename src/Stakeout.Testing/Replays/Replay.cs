using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Nodes;
using Stakeout.Playback.Cassettes;
using Stakeout.Playback.Replies;
using Stakeout.Playback.Wire;
using Stakeout.Privacy.Encryption;
using Stakeout.Recording;
using Stakeout.Testing.Expectations;
using Stakeout.Testing.Replays;
using Stakeout.Testing.Scripts;

namespace Stakeout.Testing;

/// <summary>
/// Runs the app against a stored run: model calls, tools and nodes give their recorded results without running, and the first
/// divergence fails the test. A fork replays up to a step, and goes on live from there. The new run names the stored one as its
/// parent.
/// </summary>
public sealed class Replay : TestScope
{
    private const string ForkKey = "forked_at_step";

    private readonly Lock _opening = new();

    // An encrypted run waits here for the app's first run, whose monitor has the keys.
    private RunTree? _unopened;
    private RecordedSteps _steps;
    private StepRecord? _fork;
    private StepOverride? _newResult;
    private object? _newArguments;
    private Action<JsonObject>? _changeRequest;

    // Until the app has come to the fork, a step without a recording is a divergence. From then on it simply runs.
    private volatile bool _hasForked;

    private Replay(RunTree run)
    {
        var isSealed = run.Steps.Any(RecordOpener.HoldsSealedValues);
        var withoutKeys = new RecordOpener(new ContentKeys(new PrivacyOptions()));
        _unopened = isSealed ? run : null;
        _steps = new(isSealed ? withoutKeys.ForReading(run) : run);
    }

    /// <summary>
    /// Runs the nodes' own code, and replays only the calls inside them. A node without a result, or of a framework, always
    /// runs.
    /// </summary>
    public bool RunsNodes { get; set; }

    /// <summary>What has been saved so far.</summary>
    public ReplaySavings Saved => _steps.Saved;

    private StepRecord Fork => _fork ?? throw new InvalidOperationException("Call ForkAt first.");

    /// <summary>Replays a run from <see cref="IMonitorStore"/> or <see cref="Read"/>.</summary>
    public static Replay Use(RunTree run)
    {
        ArgumentNullException.ThrowIfNull(run);
        return Enter(new Replay(run));
    }

    /// <summary>Reads the one run in a file of <c>stakeout export</c>, from the folder of the test's source.</summary>
    /// <exception cref="StakeoutTestException">The file cannot be read, or does not hold one run.</exception>
    public static RunTree Read(string path, [CallerFilePath] string sourceFile = "")
    {
        var runs = RunFile.Read(TestFiles.Resolve(path, sourceFile));
        if (runs.Count != 1)
        {
            throw new StakeoutTestException(
                $"{path} holds {runs.Count} runs, not one. Make it with: stakeout export RUN --out {path}"
            );
        }

        return runs[0];
    }

    /// <summary>Goes live at a step, which is named by its number in <c>stakeout show</c>, its name or its id.</summary>
    public Replay ForkAt(string step)
    {
        ArgumentNullException.ThrowIfNull(step);
        var found = _steps.Run.Find(step);
        if (found is not [{ Kind: not StepKind.Decision } only])
        {
            throw new ArgumentException(
                $"'{step}' must name one step that is no decision, and names {found.Count}. "
                    + $"The run is:\n{RunPrinter.Print([_steps.Run.Tree])}",
                nameof(step)
            );
        }

        if (only.IsInferred)
        {
            throw new ArgumentException(
                $"{_steps.Run.Ref(only)} was inferred from the model calls around it, so a replay cannot stop there. "
                    + "Fork at the model call after it, or record the tool with ToolAsync.",
                nameof(step)
            );
        }

        _fork = only;
        return this;
    }

    /// <summary>
    /// Gives the fork's step this result in place of running it. For a model call, a string or a <see cref="ScriptedReply"/>.
    /// </summary>
    public Replay WithResult(object? result)
    {
        if (Fork.Kind != StepKind.Llm)
        {
            _newResult = new StepOverride(result);
            return this;
        }

        var reply = result switch
        {
            ScriptedReply scripted => scripted,
            string text => ScriptedReply.FromText(text),
            _ => throw WrongFork("A model call's result is a string or a ScriptedReply."),
        };
        _newResult = new StepOverride(reply);
        return this;
    }

    /// <summary>Has the model ask for the fork's tool call with these arguments, so that the app runs it with them.</summary>
    public Replay WithArguments(object arguments)
    {
        if (_steps.Run.RequestOf(Fork) is null)
        {
            throw WrongFork(
                "Only a tool call that a model asked for can be given other arguments. Any other takes them from your code."
            );
        }

        ArgumentNullException.ThrowIfNull(arguments);
        _newArguments = arguments;
        return this;
    }

    /// <summary>Changes the JSON body of the fork's model call, such as its prompt or model, before it is sent.</summary>
    public Replay WithRequest(Action<JsonObject> change)
    {
        if (Fork.Kind != StepKind.Llm)
        {
            throw WrongFork("Only a model call has a request.");
        }

        ArgumentNullException.ThrowIfNull(change);
        _changeRequest = change;
        return this;
    }

    internal override void OnRunStarting(RunOptions options, ContentKeys keys)
    {
        OpenOnce(keys);
        options.ParentRunId ??= _steps.Run.Tree.Run.RunId;
        if (_fork is not null)
        {
            options.Metadata[ForkKey] = _fork.StepId;
        }
    }

    internal override InterceptResult Intercept(WireRequest request, Func<WireRequest, InterceptResult> next)
    {
        if (Match(_steps.Describe(request)) is not { } recorded)
        {
            return next(request);
        }

        if (IsFork(recorded) && _newResult?.Result is ScriptedReply reply)
        {
            var asked = request.Read(new StakeoutOptions().CreateSanitizer());
            var answer = ReplyWriter.Write(request, asked, reply.ToModelReply());
            return new InterceptResult(answer ?? throw Fail(ReplyWriter.CannotAnswer(request)));
        }

        if (IsFork(recorded) && _changeRequest is not null)
        {
            var body = ChangedBody(request, _changeRequest);
            return next(request with { Body = body }) with { NewBody = body };
        }

        if (RunsLive(recorded))
        {
            return next(request);
        }

        RequireReplayable(recorded);
        var replayed = _steps.ReplayCall(recorded, request, recordedReply => WithNewArguments(recorded, recordedReply));
        return replayed ?? throw Fail(ReplyWriter.CannotAnswer(request));
    }

    internal override StepOverride? OverrideFor(LiveStep step, Type? resultType)
    {
        // A framework's tool, which nothing wrapped when the run was recorded.
        var isFrameworksTool = !_hasForked && resultType is null && step.Kind == StepKind.Tool;
        if (isFrameworksTool && step.ToolCallId is { } id && _steps.ReplayFromPrompt(id) is { } asTheModelSawIt)
        {
            return asTheModelSawIt;
        }

        if (Match(UpcomingStep.Of(step)) is not { } recorded)
        {
            return null;
        }

        if (IsFork(recorded) && _newResult is not null)
        {
            return GivenResults.Convert(_newResult, step, resultType, Fail);
        }

        if (RunsLive(recorded))
        {
            return null;
        }

        // A node that cannot be replayed may safely run, since the calls inside it are still replayed. A tool may not.
        if (step.Kind == StepKind.Node)
        {
            var mustRun = RunsNodes || recorded.OutputsJson is null || ReplayRules.Flaw(recorded) is not null;
            return mustRun ? null : _steps.ReplayStep(recorded, step, resultType);
        }

        RequireReplayable(recorded);
        if (_steps.ReplayStep(recorded, step, resultType) is not { } outcome)
        {
            throw Fail(
                $"The recorded result of {_steps.Run.Ref(recorded)} cannot be read as {resultType?.Name}. "
                    + "Give StakeoutOptions.JsonSerializerOptions a converter for it."
            );
        }

        return outcome;
    }

    private protected override void Close(bool hasFailed)
    {
        if (hasFailed || _hasForked)
        {
            return;
        }

        // Steps made through scopes, or by a framework that cannot be intercepted, pass unseen; a model call never does.
        var missing = _fork ?? _steps.CallsLeft().Find(step => step.Kind == StepKind.Llm);
        if (missing is not null)
        {
            Report(Divergence($"missing steps: the app never came to {_steps.Run.Ref(missing)}."));
        }
    }

    private static byte[] ChangedBody(WireRequest request, Action<JsonObject> change)
    {
        var body = JsonNode.Parse(request.Body)!.AsObject();
        change(body);
        return JsonSerializer.SerializeToUtf8Bytes(body);
    }

    private void OpenOnce(ContentKeys keys)
    {
        lock (_opening)
        {
            if (_unopened is null)
            {
                return;
            }

            _steps = new(new RecordOpener(keys).ForReading(_unopened));
            _fork = _fork is null ? null : _steps.Run.Find(_fork.StepId)[0];
            _unopened = null;
        }
    }

    private InvalidOperationException WrongFork(string reason) => new($"{reason} The fork is at {_steps.Run.Ref(Fork)}.");

    private bool IsFork(StepRecord step) => ReferenceEquals(step, _fork);

    /// <summary>Null for a step that is new after the fork.</summary>
    private StepRecord? Match(UpcomingStep upcoming)
    {
        var recorded = _steps.Take(upcoming, _fork);
        if (recorded is null && !_hasForked)
        {
            throw Fail(Divergence(_steps.Explain(upcoming)));
        }

        if (recorded is not null && IsFork(recorded))
        {
            _hasForked = true;
        }

        return recorded;
    }

    /// <summary>True for the fork, the steps after it, and those around it, which had not ended when it began.</summary>
    private bool RunsLive(StepRecord step)
    {
        if (_fork is null || step.EndedAt <= _fork.StartedAt)
        {
            return false;
        }

        // A streamed call may still have been open when the tool that it asked for began.
        var askedForFork = step.Kind == StepKind.Llm && step == _steps.Run.RequestOf(_fork);
        return !askedForFork;
    }

    private void RequireReplayable(StepRecord step)
    {
        // A reply that was cut is still a reply, but a result that was cut may no longer be of its type.
        var hasCutResult = step.Kind != StepKind.Llm && step.ContentState == ContentState.Cut;
        if (hasCutResult || !ReplayRules.CanReplay(step))
        {
            throw Fail($"{_steps.Run.Ref(step)} {ReplayRules.Flaw(step)}. Fork the run there.");
        }
    }

    private ModelReply WithNewArguments(StepRecord step, ModelReply reply)
    {
        if (_newArguments is null || step != _steps.Run.RequestOf(Fork))
        {
            return reply;
        }

        _hasForked = true;
        var byId = reply.Calls.FirstOrDefault(call => call.Id is not null && call.Id == Fork.ToolCallId);
        var original = byId ?? reply.Calls.First(call => call.Name == Fork.Name);
        var changed = original with { Json = JsonSerializer.Serialize(_newArguments) };
        return reply with { Calls = [.. reply.Calls.Select(call => ReferenceEquals(call, original) ? changed : call)] };
    }

    private string Divergence(string how) => $"The app diverged from run {_steps.Run.Tree.Run.RunId}. First divergence, {how}";
}
