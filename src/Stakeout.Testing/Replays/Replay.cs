using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Nodes;
using Stakeout.Analysis.Export;
using Stakeout.Analysis.Files;
using Stakeout.Playback.Cassettes;
using Stakeout.Playback.Replies;
using Stakeout.Playback.Wire;
using Stakeout.Recording;
using Stakeout.Testing.Expectations;
using Stakeout.Testing.Replays;
using Stakeout.Testing.Scripts;

namespace Stakeout.Testing;

/// <summary>
/// Runs the app against a stored run: model calls, tools and nodes give their recorded results without running, and the first
/// divergence fails the test. A fork replays up to a step, and goes on live from there. The new run names the stored one as its parent.
/// </summary>
public sealed class Replay : TestScope
{
    private const string ForkKey = "forked_at_step";

    private readonly RecordedSteps _steps;
    private StepRecord? _fork;
    private StepOverride? _newResult;
    private object? _newArguments;
    private Action<JsonObject>? _changeRequest;
    private volatile bool _hasForked;

    private Replay(RunTree run) => _steps = new(run);

    /// <summary>Runs the nodes' own code, and replays only the calls inside them. A node without a result, or of a framework, always runs.</summary>
    public bool RunsNodes { get; set; }

    /// <summary>What has been saved so far.</summary>
    public ReplaySavings Saved => _steps.Saved;

    /// <summary>Replays a run from <see cref="IMonitorStore"/> or <see cref="Read"/>.</summary>
    public static Replay Use(RunTree run) => Enter(new Replay(run ?? throw new ArgumentNullException(nameof(run))));

    /// <summary>Reads the one run in a file of <c>stakeout export</c>, from the folder of the test's source.</summary>
    /// <exception cref="StakeoutTestException">The file cannot be read, or does not hold one run.</exception>
    public static RunTree Read(string path, [CallerFilePath] string sourceFile = "") =>
        ReadAll(TestFiles.Resolve(path, sourceFile)) is var runs && runs is [var run]
            ? run
            : throw new StakeoutTestException(
                $"{path} holds {runs.Count} runs, not one. Make it with: stakeout export RUN --out {path}"
            );

    /// <summary>Goes live at a step, which is named by its number in <c>stakeout show</c>, its name or its id.</summary>
    public Replay ForkAt(string step)
    {
        ArgumentNullException.ThrowIfNull(step);
        _fork = _steps.Run.Find(step) switch
        {
            [{ Kind: not StepKind.Decision } only] => only,
            var found => throw new ArgumentException(
                $"'{step}' must name one step that is no decision, and names {found.Count}. The run is:\n{RunPrinter.Print([_steps.Run.Tree])}",
                nameof(step)
            ),
        };
        return this;
    }

    /// <summary>Gives the fork's step this result in place of running it. For a model call, a string or a <see cref="ScriptedReply"/>.</summary>
    public Replay WithResult(object? result)
    {
        _newResult = new(
            Fork(
                step => step.Kind != StepKind.Llm || result is string or ScriptedReply,
                "A model call's result is a string or a ScriptedReply."
            )
                is { Kind: StepKind.Llm }
            && result is string text
                ? ScriptedReply.FromText(text)
                : result
        );
        return this;
    }

    /// <summary>Has the model ask for the fork's tool call with these arguments, so that the app runs it with them.</summary>
    public Replay WithArguments(object arguments)
    {
        Fork(
            step => _steps.Run.RequestOf(step) is not null,
            "Only a tool call that a model asked for can be given other arguments. Any other takes them from your code."
        );
        _newArguments = arguments ?? throw new ArgumentNullException(nameof(arguments));
        return this;
    }

    /// <summary>Changes the JSON body of the fork's model call, such as its prompt or model, before it is sent.</summary>
    public Replay WithRequest(Action<JsonObject> change)
    {
        Fork(step => step.Kind == StepKind.Llm, "Only a model call has a request.");
        _changeRequest = change ?? throw new ArgumentNullException(nameof(change));
        return this;
    }

    internal static List<RunTree> ReadAll(string path) =>
        TestFiles.Read(() =>
        {
            List<MonitorRecord> records = [];
            JsonSplitter
                .ReadAsync(
                    new MemoryStream(TextInput.ReadAll(path, maxMegabytes: 256)),
                    path,
                    document =>
                    {
                        records.Add(ExportedRecord.Read(document));
                        return default;
                    },
                    default
                )
                .GetAwaiter()
                .GetResult();
            return RunTree.From(records);
        });

    internal override void OnRunStarting(RunOptions options)
    {
        options.ParentRunId ??= _steps.Run.Tree.Run.RunId;
        if (_fork is not null)
        {
            options.Metadata[ForkKey] = _fork.StepId;
        }
    }

    internal override InterceptResult Treat(WireRequest request, Func<WireRequest, InterceptResult> next)
    {
        var step = Match(_steps.Describe(request));
        if (step is not null && ReferenceEquals(step, _fork) && _newResult?.Result is ScriptedReply reply)
        {
            return new(
                ReplyWriter.Write(request, request.Read(new StakeoutOptions().CreateSanitizer()), reply.ToModelReply())
                    ?? throw Fail(ReplyWriter.CannotAnswer(request))
            );
        }

        if (step is not null && ReferenceEquals(step, _fork) && _changeRequest is not null)
        {
            var body = JsonNode.Parse(request.Body)!.AsObject();
            _changeRequest(body);
            request = request with { Body = JsonSerializer.SerializeToUtf8Bytes(body) };
            return next(request) with { NewBody = request.Body };
        }

        return step is null || IsLive(step)
            ? next(request)
            : _steps.Replay(Checked(step), request, recorded => WithNewArguments(step, recorded))
                ?? throw Fail(ReplyWriter.CannotAnswer(request));
    }

    internal override StepOverride? OverrideFor(LiveStep step, Type? resultType)
    {
        var recorded = Match(RecordedSteps.Describe(step));
        if (recorded is not null && ReferenceEquals(recorded, _fork) && _newResult is not null)
        {
            return Results.As(_newResult, step, resultType, Fail);
        }

        return recorded is null || IsLive(recorded) ? null
            : step.Kind == StepKind.Node
                ? (
                    RunsNodes || recorded.OutputsJson is null || ReplayRules.Flaw(recorded) is not null
                        ? null
                        : _steps.Replay(recorded, step, resultType)
                )
            : _steps.Replay(Checked(recorded), step, resultType)
                ?? throw Fail(
                    $"The recorded result of {_steps.Run.Ref(recorded)} cannot be read as {resultType?.Name}. Give StakeoutOptions.JsonSerializerOptions a converter for it."
                );
    }

    private protected override void Close(bool hasFailed)
    {
        // Steps made through scopes, or by a framework that has no hook, pass unseen; a model call never does.
        if (!hasFailed && !_hasForked && (_fork ?? _steps.Left().Find(step => step.Kind == StepKind.Llm)) is { } missing)
        {
            Diverged($"missing steps: the app never came to {_steps.Run.Ref(missing)}.");
        }
    }

    private StepRecord Fork(Func<StepRecord, bool> fits, string otherwise) =>
        _fork is null ? throw new InvalidOperationException("Call ForkAt first.")
        : fits(_fork) ? _fork
        : throw new InvalidOperationException($"{otherwise} The fork is at {_steps.Run.Ref(_fork)}.");

    /// <summary>Null for a step that is new after the fork.</summary>
    private StepRecord? Match(Attempt attempt)
    {
        var step = _steps.Take(attempt, _fork);
        _hasForked |= step is not null && ReferenceEquals(step, _fork);
        return step is not null || _hasForked ? step : throw Diverged(_steps.Explain(attempt));
    }

    // The steps around the fork had not ended when it began.
    private bool IsLive(StepRecord step) =>
        _fork is not null
        && !(step.EndedAt <= _fork.StartedAt)
        && !(step.Kind == StepKind.Llm && step == _steps.Run.RequestOf(_fork));

    private StepRecord Checked(StepRecord step) =>
        ReplayRules.CanReplay(step) && step is not { Kind: not StepKind.Llm, ContentState: ContentState.Cut }
            ? step
            : throw Fail($"{_steps.Run.Ref(step)} {ReplayRules.Flaw(step)}. Fork the run there.");

    private ModelReply WithNewArguments(StepRecord step, ModelReply reply)
    {
        if (_newArguments is null || step != _steps.Run.RequestOf(_fork!))
        {
            return reply;
        }

        _hasForked = true;
        var asked = reply.Calls.FirstOrDefault(call => call.Id is not null && call.Id == _fork!.ToolCallId)
            ?? reply.Calls.First(call => call.Name == _fork!.Name);
        return reply with
        {
            Calls =
            [
                .. reply.Calls.Select(call =>
                    ReferenceEquals(call, asked) ? call with { Json = JsonSerializer.Serialize(_newArguments) } : call
                ),
            ],
        };
    }

    private StakeoutTestException Diverged(string how) =>
        Fail($"The app diverged from run {_steps.Run.Tree.Run.RunId}. First divergence, {how}");
}
