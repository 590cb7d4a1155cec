using System.Diagnostics;
using System.Globalization;
using Stakeout.Diagnostics;
using Stakeout.Pricing;
using Stakeout.Privacy;
using Stakeout.Telemetry;

namespace Stakeout.Recording;

/// <summary>An enabled monitor's engine: starts and ends runs and steps, and hands them to the pipeline.</summary>
/// <remarks>
/// It runs on the app's threads, any number at once, and does no I/O. It is given its collaborators and builds none.
/// A step that starts outside any run gets an implicit run, which ends with it.
/// </remarks>
internal sealed class Recorder : IDisposable
{
    private static readonly string MaxDepthText = RecordLimits.MaxDepth.ToString(CultureInfo.InvariantCulture);

    public required StakeoutOptions Options { get; init; }

    public required TimeProvider Time { get; init; }

    public required ContentSanitizer Sanitizer { get; init; }

    public required PriceBook Prices { get; init; }

    public required FaultReporter Faults { get; init; }

    public required PayloadSerializer Payloads { get; init; }

    public required ToolLoops Loops { get; init; }

    public required StreamWatch Streams { get; init; }

    public required Pipeline Pipeline { get; init; }

    public required RunPolicy RunPolicy { get; init; }

    public required RecordBuilder Records { get; init; }

    public required LiveSpans Spans { get; init; }

    public required StepMetrics Metrics { get; init; }

    /// <summary>The calling flow's innermost run or step of this monitor.</summary>
    public LiveOperation? Current => AmbientScope.NearestOperation(AmbientScope.Current, this);

    /// <summary>Whether the calling flow is inside a run that is still going.</summary>
    public bool IsInRun => Current is { Run.Outcome: null };

    /// <summary>Starts a run and makes it current.</summary>
    public LiveRun StartRun(RunOptions options)
    {
        var run = CreateRun(options, AmbientScope.Current, site: null, isImplicit: false);
        AmbientScope.Current = run;
        return run;
    }

    /// <summary>Starts a run that belongs to no flow, such as one that a proxy's requests share.</summary>
    public LiveRun StartDetachedRun(RunOptions options)
    {
        var nowhere = new CallSite(null, null, Time.GetTimestamp());
        return CreateRun(options, outer: null, nowhere, isImplicit: false);
    }

    /// <summary>Starts a step and makes it current.</summary>
    public LiveStep StartStep(in StepStart start)
    {
        var step = CreateStep(start, AmbientScope.Current, site: null);
        AmbientScope.Current = step;
        return step;
    }

    /// <summary>For frameworks: inside a run that is still going the work is a step, and otherwise a run.</summary>
    public LiveOperation StartRunOrStep(in StepStart start, string? threadId)
    {
        if (IsInRun)
        {
            return StartStep(start);
        }

        var options = new RunOptions(start.Name)
        {
            FallbackThreadId = threadId,
            Inputs = start.Inputs,
            PromptVersion = start.PromptVersion,
        };
        return StartRun(options);
    }

    /// <summary>Starts a step that has no children, leaving the calling flow alone. End it with <see cref="EndLeaf"/>.</summary>
    public LiveStep StartLeaf(in StepStart start, CallSite site)
    {
        var context = ExecutionContext.Capture();
        var step = CreateStep(start, site.Scope, site);
        RestoreAfterSpan(step, context);
        return step;
    }

    public static void EndLeaf(LiveStep step, Outcome outcome)
    {
        var context = ExecutionContext.Capture();
        step.End(outcome);
        RestoreAfterSpan(step, context);
    }

    /// <summary>Called once for each run and step, by its first ending.</summary>
    public void Finish(LiveOperation operation, Outcome outcome)
    {
        var run = operation.Run;
        var passedBudget = outcome.Call is { } call && run.Count(outcome.Status, call);

        // These read the content, which the pipeline lets go of.
        RecordMetrics(operation, outcome);
        Spans.Stop(operation, outcome);
        run.Watcher?.Invoke(Records.Build(operation, outcome, revision: 1, withContent: true));

        Pipeline.Ended(operation, outcome);
        if (passedBudget)
        {
            RunPolicy.OnBudgetExceeded(run);
        }

        if (operation is LiveStep { IsTopOfImplicitRun: true } step && !Loops.KeepsOpen(step, outcome))
        {
            run.Failure = outcome.Failure;
            run.End();
        }
    }

    public void Dispose()
    {
        Pipeline.Dispose();
        Spans.Dispose();
        Metrics.Dispose();
    }

    // Starting or stopping a span changes Activity.Current.
    private static void RestoreAfterSpan(LiveStep step, ExecutionContext? context)
    {
        if (step.Span is not null && context is not null)
        {
            ExecutionContext.Restore(context);
        }
    }

    private LiveRun CreateRun(RunOptions options, AmbientScope? outer, CallSite? site, bool isImplicit)
    {
        if (outer?.Depth >= RecordLimits.MaxDepth)
        {
            Faults.Report(RecordingLog.NestedTooDeep, MaxDepthText);
            outer = null;
            Activity.Current = null;
        }

        var parent = AmbientScope.NearestOperation(outer, this);
        var inherited = RunIdentity.InheritedFrom(outer);
        var interceptor = StepInterceptor.Current;
        if (interceptor is not null && parent is null)
        {
            options = interceptor.OnRunStarting(options);
        }

        options = RunPolicy.WithCallbacks(options, inherited);
        var watcher = interceptor?.WatchRun();
        var outerSpan = LiveSpans.OuterW3CSpan(site);
        var callerTraceState = options.Caller?.TraceState ?? outerSpan?.TraceStateString;
        var callerSpanId = options.Caller?.SpanId ?? outerSpan?.SpanId;

        var run = new LiveRun(this, outer, parent, Sanitizer.Label(options.Name)!, site?.Timestamp)
        {
            Mode = RunPolicy.ContentModeFor(options, parent?.Run, isWatched: watcher is not null),
            Watcher = watcher,
            Budget = options.Budget ?? Options.Budget,
            IsImplicit = isImplicit,
            ThreadId = options.ThreadId ?? inherited.ThreadId ?? options.FallbackThreadId,
            UserId = options.UserId ?? inherited.UserId,
            ParentRunId = options.ParentRunId ?? parent?.Run.RunId ?? TraceStates.RunIn(callerTraceState),
            ParentSpanId = parent?.SpanId ?? callerSpanId?.ToHexString(),
            PromptVersion = options.PromptVersion,
        };
        options.CopyLabelsTo(run);
        run.SetInputs(options.Inputs);
        run.Attach(Spans.Start(run, site));

        var traceId = options.Caller?.TraceId ?? run.Span?.TraceId ?? outerSpan?.TraceId;
        run.TraceId = traceId?.ToHexString() ?? parent?.Run.TraceId ?? Ids.NewTraceId();
        Pipeline.Started(run);
        return run;
    }

    private LiveStep CreateStep(in StepStart start, AmbientScope? outer, CallSite? site)
    {
        var name = Sanitizer.Label(start.Name)!;
        var isTooDeep = outer?.Depth >= RecordLimits.MaxDepth;
        var parent = isTooDeep ? null : AmbientScope.NearestOperation(outer, this);
        parent ??= CreateRun(new RunOptions(name), outer, site, isImplicit: true);

        var step = new LiveStep(parent, outer, name, site?.Timestamp)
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
        step.Attach(Spans.Start(step, site));
        Pipeline.Started(step);
        return step;
    }

    private void RecordMetrics(LiveOperation operation, Outcome outcome)
    {
        try
        {
            var duration = Time.GetElapsedTime(operation.Start.Timestamp, outcome.End.Timestamp);
            var ending = new StepMetrics.Ending(duration, outcome.Status, outcome.Failure?.Type);
            switch (operation)
            {
                case LiveRun run:
                    Metrics.RecordRun(run.Name, ending);
                    break;
                case LiveStep { Kind: StepKind.Tool } tool:
                    Metrics.RecordTool(tool.Name, ending);
                    break;
                case LiveStep step when outcome.Call is { } call:
                    Metrics.RecordCall(step.Operation, call, ending);
                    break;
            }
        }
        catch (Exception e)
        {
            Faults.Report(RecordingLog.MetricsNotRecorded, e);
        }
    }
}
