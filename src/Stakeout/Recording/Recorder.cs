using System.Globalization;
using Stakeout.Diagnostics;
using Stakeout.Pricing;
using Stakeout.Privacy;
using Stakeout.Privacy.Encryption;
using Stakeout.Recording.Background;
using Stakeout.Recording.Tools;
using Stakeout.Telemetry;

namespace Stakeout.Recording;

/// <summary>An enabled monitor's engine: starts and ends runs and steps, and hands them to the pipeline.</summary>
/// <remarks>
/// It runs on the app's threads, any number at once, and does no I/O. It is given its collaborators and builds none.
/// A step that starts outside any run gets an implicit run, which ends with it unless it begins a tool loop.
/// </remarks>
internal sealed partial class Recorder : IDisposable
{
    private static readonly string MaxDepthText = RecordLimits.MaxDepth.ToString(CultureInfo.InvariantCulture);

    public required StakeoutOptions Options { get; init; }

    public required TimeProvider Time { get; init; }

    public required ContentSanitizer Sanitizer { get; init; }

    public required ContentKeys Keys { get; init; }

    public required PriceBook Prices { get; init; }

    public required FaultReporter Faults { get; init; }

    public required PayloadSerializer Payloads { get; init; }

    public required ToolLoops Loops { get; init; }

    public required StreamWatch Streams { get; init; }

    public required BackgroundCalls Background { get; init; }

    public required Pipeline Pipeline { get; init; }

    public required RunPolicy RunPolicy { get; init; }

    public required RecordBuilder Records { get; init; }

    public required LiveSpans Spans { get; init; }

    public required StepMetrics Metrics { get; init; }

    /// <summary>Finds the other engines with the same sinks that wait for the results of tools.</summary>
    public Func<Recorder[]> FindPeers { get; set; } = static () => [];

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
    public LiveRun StartDetachedRun(RunOptions options, long? startedAt = null)
    {
        var nowhere = new CallSite(null, null, startedAt ?? Time.GetTimestamp());
        var context = ExecutionContext.Capture();
        var run = CreateRun(options, outer: null, nowhere, isImplicit: false);
        RestoreAfterSpan(run, context);
        return run;
    }

    /// <summary>Starts a step and makes it current.</summary>
    public LiveStep StartStep(in StepStart start)
    {
        if (ToolCallScope.TakeOver(this, start) is { } started)
        {
            return started;
        }

        var step = CreateStep(start, AmbientScope.Current, site: null, parent: null);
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
        var run = StartRun(options);
        run.Origin = start.Origin;
        return run;
    }

    /// <summary>
    /// Starts a step that has no children, leaving the calling flow alone. End it with <see cref="EndLeaf"/>.
    /// </summary>
    /// <param name="start">The step.</param>
    /// <param name="site">Where and when it began.</param>
    /// <param name="parent">By default the run or step at the site.</param>
    public LiveStep StartLeaf(in StepStart start, CallSite site, LiveOperation? parent = null)
    {
        var context = ExecutionContext.Capture();
        var step = CreateStep(start, site.Scope, site, parent);
        RestoreAfterSpan(step, context);
        return step;
    }

    /// <summary>The run or step at a site, or else a new implicit run of this name. It leaves the calling flow alone.</summary>
    public LiveOperation ParentAt(CallSite site, string name)
    {
        var context = ExecutionContext.Capture();
        var parent = ParentIn(site.Scope, site, name);
        RestoreAfterSpan(parent, context);
        return parent;
    }

    public void Dispose()
    {
        Pipeline.Dispose();
        Spans.Dispose();
        Metrics.Dispose();
    }

    // Starting or stopping a span changes Activity.Current.
    private static void RestoreAfterSpan(LiveOperation operation, ExecutionContext? context)
    {
        if (operation.Span is not null && context is not null)
        {
            ExecutionContext.Restore(context);
        }
    }

    private static RunTimestamp StartTime(LiveOperation parent, CallSite? site) =>
        site is { } past ? parent.Run.Clock.Past(past.Timestamp, parent.Start) : parent.Run.Clock.Now();

    private LiveRun CreateRun(RunOptions options, AmbientScope? outer, CallSite? site, bool isImplicit)
    {
        if (outer?.Depth >= RecordLimits.MaxDepth)
        {
            Faults.Report(RecordingLog.NestedTooDeep, MaxDepthText);
            outer = null;
            Spans.LeaveTrace();
        }

        var parent = AmbientScope.NearestOperation(outer, this);
        var inherited = RunIdentity.InheritedFrom(outer);
        var interceptor = StepInterceptor.Current;
        if (interceptor is not null && parent is null)
        {
            options = interceptor.OnRunStarting(options, Keys);
        }

        options = RunPolicy.WithCallbacks(options, inherited);
        var watcher = interceptor?.WatchRun();
        var mode = RunPolicy.ContentModeFor(options, parent?.Run, isWatched: watcher is not null);
        if (outer is NoContentScope)
        {
            mode = ContentMode.None;
        }

        var origin = options.Caller is { } caller ? RunOrigin.Of(caller) : Spans.OriginAt(site);

        var run = new LiveRun(this, outer, parent, Sanitizer.Label(options.Name)!, site?.Timestamp)
        {
            Mode = mode,
            IsEncrypted = RunPolicy.Encrypts(options, mode, parent?.Run),
            Watcher = watcher,
            Budget = options.Budget ?? Options.Budget,
            IsImplicit = isImplicit,
            IsDetached = !isImplicit && site is not null,
            ThreadId = options.ThreadId ?? inherited.ThreadId ?? options.FallbackThreadId,
            UserId = options.UserId ?? inherited.UserId,
            ParentRunId = options.ParentRunId ?? parent?.Run.RunId ?? origin.RunId,
            ParentSpanId = parent?.SpanId ?? origin.SpanId,
            ExportedParentSpanId = parent is null ? origin.ExportedSpanId : null,
            PromptVersion = options.PromptVersion,
        };
        if (options.Identity is { } identity)
        {
            run.IdentifyBy(identity);
        }

        options.CopyLabelsTo(run);
        run.SetInputs(options.Inputs);
        run.Attach(Spans.Start(run, site));

        var traceOfOwnSpan = options.Caller is null ? run.Span?.TraceId.ToHexString() : null;
        run.TraceId = traceOfOwnSpan ?? parent?.Run.TraceId ?? origin.TraceId ?? Ids.NewTraceId();
        (parent as LiveStep)?.Reveal();
        Pipeline.Started(run);
        return run;
    }

    private LiveOperation ParentIn(AmbientScope? outer, CallSite? site, string name)
    {
        var isTooDeep = outer?.Depth >= RecordLimits.MaxDepth;
        var parent = isTooDeep ? null : AmbientScope.NearestOperation(outer, this);
        return parent ?? CreateRun(new RunOptions(Sanitizer.Label(name)!), outer, site, isImplicit: true);
    }

    private LiveStep CreateStep(in StepStart start, AmbientScope? outer, CallSite? site, LiveOperation? parent)
    {
        var inputs = start.Inputs;
        if (start is { Kind: StepKind.Tool, IsInferred: false })
        {
            parent = Loops.AwaitsResults ? ToolClaims.Claim(this, start, site ?? CallSite.Here(Time), ref inputs) : null;
            foreach (var peer in FindPeers())
            {
                ToolClaims.Excuse(peer, start);
            }
        }

        parent ??= ParentIn(outer, site, start.Name);
        var step = new LiveStep(parent, outer, Sanitizer.Label(start.Name)!, start.At ?? StartTime(parent, site))
        {
            Kind = start.Kind,
            Operation = start.Operation,
            ToolCallId = start.ToolCallId,
            PromptVersion = start.PromptVersion ?? parent.PromptVersion,
            Attributes = start.Attributes,
            Call = start.Call,
            RequestContent = start.RequestContent,
            IsInferred = start.IsInferred,
            Origin = start.Origin,
            Identity = start.Identity,
            IsHidden = start.IsPlumbing && parent is not LiveRun { IsImplicit: true },
        };
        step.SetInputs(inputs);
        step.Attach(Spans.Start(step, site));
        if (!step.IsHidden)
        {
            (parent as LiveStep)?.Reveal();
            Pipeline.Started(step);
        }

        return step;
    }
}
