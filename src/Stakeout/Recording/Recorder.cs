using System.Diagnostics;
using Stakeout.Delivery;
using Stakeout.Diagnostics;
using Stakeout.Pricing;
using Stakeout.Privacy;
using Stakeout.Telemetry;

namespace Stakeout.Recording;

/// <summary>An enabled monitor's engine: starts and ends recordings on the app's threads and hands them to the pipeline.</summary>
internal sealed class Recorder : IDisposable
{
    private readonly SpanSource _spans;
    private readonly StepMetrics _metrics;
    private readonly RecordBuilder _records;
    private readonly Action<RunOptions>[] _runCallbacks;
    private readonly bool _hasSinks;

    public Recorder(
        StakeoutOptions options,
        ContentSanitizer sanitizer,
        PriceBook prices,
        FaultReporter faults,
        IReadOnlyList<SinkRegistration> sinks,
        Action<RunOptions>[] runCallbacks
    )
    {
        (Options, Sanitizer, Prices, Faults, _runCallbacks) = (options, sanitizer, prices, faults, runCallbacks);
        Time = options.TimeProvider;
        Payloads = new PayloadSerializer(options, faults);
        Loops = new ToolLoops(Time);
        Streams = new StreamWatch(options, Loops);
        _hasSinks = sinks.Count > 0;
        _spans = new SpanSource(options.SourceName);
        _records = new RecordBuilder(options, sanitizer, faults);
        Pipeline = new Pipeline(options, _records, Streams, faults, sinks, () => _spans.HostListens);
        _metrics = new StepMetrics(options.SourceName, sanitizer, Pipeline.Status);
    }

    public StakeoutOptions Options { get; }

    public TimeProvider Time { get; }

    public ContentSanitizer Sanitizer { get; }

    public PriceBook Prices { get; }

    public FaultReporter Faults { get; }

    public PayloadSerializer Payloads { get; }

    public ToolLoops Loops { get; }

    public StreamWatch Streams { get; }

    public Pipeline Pipeline { get; }

    /// <summary>The calling flow's innermost run or step of this monitor.</summary>
    public LiveOperation? Current => AmbientScope.NearestRecording(AmbientScope.Current, this);

    /// <summary>Whether the calling flow is inside a run that is still going.</summary>
    public bool IsInRun => Current is { Run.Outcome: null };

    /// <summary>Starts a run and makes it current.</summary>
    public LiveRun StartRun(RunOptions options)
    {
        var run = CreateRun(options, AmbientScope.Current, origin: null, isImplicit: false);
        AmbientScope.Current = run;
        return run;
    }

    /// <summary>Starts a run that belongs to no flow, such as one that a proxy's requests share.</summary>
    public LiveRun StartDetachedRun(RunOptions options) =>
        CreateRun(options, null, new CallSite(null, null, Time.GetTimestamp()), isImplicit: false);

    /// <summary>Starts a step and makes it current.</summary>
    public LiveStep StartStep(in StepStart start)
    {
        var step = CreateStep(start, AmbientScope.Current, origin: null);
        AmbientScope.Current = step;
        return step;
    }

    /// <summary>For frameworks: inside a run that is still going the work is a step, and otherwise a run.</summary>
    public LiveOperation StartRunOrStep(in StepStart start, string? threadId) =>
        IsInRun
            ? StartStep(start)
            : StartRun(
                new RunOptions(start.Name)
                {
                    FallbackThreadId = threadId,
                    Inputs = start.Inputs,
                    PromptVersion = start.PromptVersion,
                }
            );

    /// <summary>Starts a step that has no children, leaving the calling flow's context alone. End it with <see cref="EndLeaf"/>.</summary>
    public LiveStep StartLeaf(in StepStart start, CallSite origin)
    {
        var context = ExecutionContext.Capture();
        var step = CreateStep(start, origin.Frame, origin);
        Restore(step, context);
        return step;
    }

    public static void EndLeaf(LiveStep step, Outcome outcome)
    {
        var context = ExecutionContext.Capture();
        step.End(outcome);
        Restore(step, context);
    }

    public void Finish(LiveOperation recording, Outcome outcome)
    {
        var run = recording.Run;
        var passedBudget = outcome.Call is { } call && run.Count(outcome.Status, call);
        try
        {
            _metrics.Record(recording, outcome);
        }
        catch (Exception e)
        {
            Faults.Report("record metrics", e);
        }

        StopSpan(recording, outcome);
        run.Observer?.Invoke(_records.Build(recording, outcome, revision: 1, withContent: true));
        Pipeline.Ended(recording, outcome);
        if (passedBudget && AmbientScope.IsOwnWork)
        {
            // The pipeline ended an abandoned stream, and must not run the app's code.
            ThreadPool.UnsafeQueueUserWorkItem(RaiseBudgetExceeded, run, preferLocal: false);
        }
        else if (passedBudget)
        {
            RaiseBudgetExceeded(run);
        }

        if (run.IsImplicit && recording is LiveStep step && step.Parent == run && !Loops.KeepsOpen(step, outcome))
        {
            run.Failure = outcome.Failure;
            run.End();
        }
    }

    public void Dispose()
    {
        Pipeline.Dispose();
        _spans.Dispose();
        _metrics.Dispose();
    }

    private static void Restore(LiveStep step, ExecutionContext? context)
    {
        if (step.Span is not null && context is not null)
        {
            ExecutionContext.Restore(context);
        }
    }

    private static (string? ThreadId, string? UserId) Inherited(AmbientScope? frame)
    {
        (string? ThreadId, string? UserId) found = default;
        for (; frame is not null; frame = frame.Outer)
        {
            if (frame is LiveOperation { Run: var run })
            {
                return (found.ThreadId ?? run.ThreadId, found.UserId ?? run.UserId);
            }

            found = frame is ThreadScope thread ? (found.ThreadId ?? thread.ThreadId, found.UserId ?? thread.UserId) : found;
        }

        return found;
    }

    private void RaiseBudgetExceeded(LiveRun run)
    {
        Faults.Guard("call OnBudgetExceeded", () =>
            Options.OnBudgetExceeded?.Invoke(
                new(run.RunId, run.Name, run.ThreadId, run.UserId, run.ExceededBudget!.Value, run.Totals)
            )
        );
        Faults.Guard("cancel the budget's token", run.CancelBudgetToken);
    }

    private ContentMode Allowed(ContentMode? wanted, bool isObserved) =>
        (wanted ?? Options.Privacy.Mode) switch
        {
            _ when !Options.CapturePayloads || !(_hasSinks || isObserved || Options.ContentOnHostSpans) => ContentMode.None,
            ContentMode.Hashed when Options.Privacy.HashKey is null => ContentMode.None,
            var mode => mode,
        };

    private LiveRun CreateRun(RunOptions options, AmbientScope? frame, CallSite? origin, bool isImplicit)
    {
        var tooDeep = frame?.Depth >= RecordLimits.MaxDepth;
        if (tooDeep)
        {
            Faults.Report(
                $"nest a run more than {RecordLimits.MaxDepth} deep, and began a new tree. Dispose every scope that you start"
            );
            (frame, Activity.Current) = (null, null);
        }

        var parent = AmbientScope.NearestRecording(frame, this);
        var inherited = Inherited(frame);
        options = WithCallbacks(
            parent is null ? StepInterceptor.Current?.OnRunStarting(options) ?? options : options,
            inherited
        );
        var observer = StepInterceptor.Current?.WatchRun();
        if (options.ContentMode == ContentMode.Hashed && Options.Privacy.HashKey is null)
        {
            Faults.Report("hash a run's content, and kept none. Set Privacy:HashKey");
        }

        var outerSpan = origin is { } known ? known.Span : Activity.Current;
        outerSpan = outerSpan?.IdFormat == ActivityIdFormat.W3C ? outerSpan : null;
        var run = new LiveRun(this, frame, parent, Sanitizer.Label(options.Name)!, origin?.Timestamp)
        {
            Mode = Allowed(options.ContentMode ?? parent?.Run.Mode, observer is not null),
            Observer = observer,
            Budget = options.Budget ?? Options.Budget,
            IsImplicit = isImplicit,
            ThreadId = options.ThreadId ?? inherited.ThreadId ?? options.FallbackThreadId,
            UserId = options.UserId ?? inherited.UserId,
            ParentRunId = options.ParentRunId
                ?? parent?.Run.RunId
                ?? TraceStates.RunIn(options.Caller?.TraceState ?? outerSpan?.TraceStateString),
            ParentSpanId = parent?.SpanId ?? (options.Caller?.SpanId ?? outerSpan?.SpanId)?.ToHexString(),
            PromptVersion = options.PromptVersion,
        };
        options.CopyLabelsTo(run);
        run.SetInputs(options.Inputs);
        run.Attach(StartSpan(run, $"{Operations.InvokeWorkflow} {run.Name}", ActivityKind.Internal, origin));
        run.TraceId = (options.Caller?.TraceId ?? (run.Span ?? outerSpan)?.TraceId)?.ToHexString()
            ?? parent?.Run.TraceId
            ?? Ids.NewTraceId();
        run.Span?.TraceStateString = TraceStates.WithRun(run.Span.TraceStateString, run.RunId);
        Pipeline.Started(run);
        return run;
    }

    private RunOptions WithCallbacks(RunOptions options, (string? ThreadId, string? UserId) inherited)
    {
        if (_runCallbacks.Length > 0)
        {
            options = options.Copy();
            options.ThreadId ??= inherited.ThreadId;
            options.UserId ??= inherited.UserId;
            foreach (var callback in _runCallbacks)
            {
                Faults.Guard("call OnRunStarting", () => callback(options));
            }
        }

        return options;
    }

    private LiveStep CreateStep(in StepStart start, AmbientScope? frame, CallSite? origin)
    {
        var name = Sanitizer.Label(start.Name)!;
        var parent = frame?.Depth >= RecordLimits.MaxDepth ? null : AmbientScope.NearestRecording(frame, this);
        parent ??= CreateRun(new RunOptions(name), frame, origin, isImplicit: true);
        var step = new LiveStep(parent, frame, name, origin?.Timestamp)
        {
            Kind = start.Kind,
            Operation = start.Operation,
            ToolCallId = start.ToolCallId,
            PromptVersion = start.PromptVersion ?? parent.PromptVersion,
            Attributes = start.Attributes,
            Call = start.Call,
            RequestContent = start.RequestContent,
        };
        step.SetInputs(start.Inputs);
        step.Attach(
            StartSpan(
                step,
                _spans.HostListens ? SpanWriter.Name(step.Kind, step.Operation, name) : name,
                SpanWriter.Kind(step.Kind, step.ToolCallId, step.Attributes),
                origin
            )
        );
        Pipeline.Started(step);
        return step;
    }

    private Activity? StartSpan(LiveOperation recording, string name, ActivityKind kind, CallSite? origin)
    {
        if (origin is not null && !_spans.HostListens)
        {
            return null;
        }

        // The current activity may be a framework's own, inside ours; but a framework may also have lost it.
        var current = Activity.Current;
        var outer = origin is { } known ? known.Span : current;
        if (
            recording.Parent?.Span is { } parent
            && (
                outer is null
                || outer.TraceId != parent.TraceId
                || outer == parent.Parent
                || recording is LiveStep { Parent: LiveRun { IsImplicit: true } }
            )
        )
        {
            outer = parent;
        }

        try
        {
            if (outer is null && current is not null)
            {
                Activity.Current = null;
            }

            var span = _spans.Start(
                name,
                kind,
                outer == current || outer is null ? default : outer.Context,
                recording.Start.Time
            );

            // Under a span named invoke_agent or invoke_workflow, Microsoft.Extensions.AI starts its own on that span's source.
            span?.DisplayName = recording.Name;
            return span;
        }
        catch (Exception e)
        {
            Faults.Report("start a span: a listener of the host's threw", e);
            return Activity.Current?.OperationName == (object)name && Activity.Current != current ? Activity.Current : null;
        }
    }

    private void StopSpan(LiveOperation recording, Outcome outcome)
    {
        if (recording.Span is not { } span)
        {
            return;
        }

        try
        {
            if (_spans.HostListens)
            {
                var withContent = Options.ContentOnHostSpans && span.Recorded;
                var record = _records.Build(recording, outcome, revision: 1, withContent);
                span.DisplayName = SpanWriter.Name(record);
                SpanWriter.Write(span, record, withContent, Options.EmitLegacyAttributes);
            }

            span.SetEndTime(outcome.End.Time.UtcDateTime).Stop();
        }
        catch (Exception e)
        {
            Faults.Report("stop a span: a listener of the host's threw", e);
            Activity.Current = span.Parent is { IsStopped: false } ? span.Parent : null;
        }
    }
}
