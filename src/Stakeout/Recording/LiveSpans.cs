using System.Diagnostics;
using Stakeout.Diagnostics;
using Stakeout.Privacy.Encryption;
using Stakeout.Telemetry;

namespace Stakeout.Recording;

/// <summary>Starts and stops the activity of each run and step, on the app's thread.</summary>
/// <remarks>
/// There are activities only while the host listens to Stakeout's. Any other would become the parent of the app's own spans, and
/// take its tags. The host's listeners run inside these calls. What they throw is reported, and never reaches the app.
/// </remarks>
internal sealed class LiveSpans(SpanSource source, RecordBuilder records, StakeoutOptions options, FaultReporter faults)
    : IDisposable
{
    public RunOrigin OriginAt(CallSite? site)
    {
        // A record cannot hold the older kind of id.
        if (OuterSpan(site) is not { IdFormat: ActivityIdFormat.W3C } outer)
        {
            return default;
        }

        return source.HostListens ? RunOrigin.Under(outer) : RunOrigin.Beside(outer);
    }

    public Activity? Start(LiveRun run, CallSite? site)
    {
        if (!source.HostListens)
        {
            return null;
        }

        var span = Start(run, $"{Operations.InvokeWorkflow} {run.Name}", ActivityKind.Internal, site);

        // The services that the run calls learn its id from there.
        span?.TraceStateString = new RunLink(run.RunId).AddTo(span.TraceStateString);
        return span;
    }

    public Activity? Start(LiveStep step, CallSite? site)
    {
        if (!source.HostListens)
        {
            return null;
        }

        var name = SpanWriter.Name(step.Kind, step.Operation, step.Name);
        return Start(step, name, SpanWriter.Kind(step.Kind, step.ToolCallId, step.Attributes), site);
    }

    public void Stop(LiveOperation operation, Outcome outcome)
    {
        if (operation.Span is not { } span)
        {
            return;
        }

        try
        {
            Describe(span, operation, outcome);
            span.SetEndTime(outcome.End.Time.UtcDateTime);
            span.Stop();
        }
        catch (Exception e)
        {
            faults.Report(RecordingLog.SpanNotStopped, e);
            Activity.Current = span.Parent is { IsStopped: false } ? span.Parent : null;
        }
    }

    /// <summary>Lets the calling flow's next span begin a new tree.</summary>
    public void LeaveTrace()
    {
        if (source.HostListens)
        {
            Activity.Current = null;
        }
    }

    public void Dispose() => source.Dispose();

    private static Activity? OuterSpan(CallSite? site) => site is { } known ? known.Span : Activity.Current;

    /// <summary>
    /// The outer span may be a framework's own, inside our parent's; but a framework may also have lost our parent's.
    /// </summary>
    private static Activity? ChooseParent(LiveOperation operation, Activity? outer)
    {
        if (operation.Parent?.Span is not { } ours)
        {
            return outer;
        }

        var isInAnotherTrace = outer is null || outer.TraceId != ours.TraceId;
        var isAboveOurs = outer == ours.Parent;

        // An implicit run's span is never current, so the outer one cannot be inside it.
        var isInImplicitRun = operation is LiveStep { IsTopOfImplicitRun: true };

        return isInAnotherTrace || isAboveOurs || isInImplicitRun ? ours : outer;
    }

    private Activity? Start(LiveOperation operation, string name, ActivityKind kind, CallSite? site)
    {
        var current = Activity.Current;
        var parent = ChooseParent(operation, OuterSpan(site));
        try
        {
            // Without a context of its own, a span takes the current one for its parent.
            ActivityContext parentContext = default;
            if (parent is null && current is not null)
            {
                Activity.Current = null;
            }
            else if (parent is not null && parent != current)
            {
                parentContext = parent.Context;
            }

            var span = source.Start(name, kind, parentContext, operation.Start.Time);

            // Under a span named invoke_agent or invoke_workflow, Microsoft.Extensions.AI starts its own on that span's source.
            span?.DisplayName = operation.Name;
            return span;
        }
        catch (Exception e)
        {
            faults.Report(RecordingLog.SpanNotStarted, e);

            // A listener may have thrown after the span became current. It must then still be stopped.
            var started = Activity.Current;
            var isOurs = started != current && ReferenceEquals(started?.OperationName, name);
            return isOurs ? started : null;
        }
    }

    private void Describe(Activity span, LiveOperation operation, Outcome outcome)
    {
        var withContent = options.ContentOnHostSpans && span.Recorded && !operation.Run.IsEncrypted;
        var record = records.Build(operation, outcome, revision: 1, withContent);
        if (operation.Run.IsEncrypted)
        {
            record = RecordSealer.WithoutPrivateTexts(record);
        }

        span.DisplayName = SpanWriter.Name(record);
        SpanWriter.Write(span, record, withContent, options.EmitLegacyAttributes);
    }
}
