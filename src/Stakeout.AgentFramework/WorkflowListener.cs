using System.Diagnostics;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;
using Stakeout.Diagnostics;
using Stakeout.Recording;

namespace Stakeout.AgentFramework;

/// <summary>Turns a hooked workflow's activities into a run and its nodes.</summary>
internal static class WorkflowListener
{
    private const string InvocationActivity = Operations.InvokeWorkflow;
    private const string ExecutorActivity = "executor.process ";
    private const string Property = "Stakeout";

    private static readonly ConditionalWeakTable<ActivitySource, Hooked> Sources = [];

    [ThreadStatic]
    private static bool _isCreatingSource;

    static WorkflowListener()
    {
        // PropagationData makes the activities exist without making a host export them.
        ActivitySource.AddActivityListener(
            new()
            {
                ShouldListenTo = _ => _isCreatingSource,
                Sample = static (ref options) =>
                    options.Name == "workflow.session"
                    || options.Name.StartsWith(InvocationActivity, StringComparison.Ordinal)
                    || options.Name.StartsWith(ExecutorActivity, StringComparison.Ordinal)
                        ? ActivitySamplingResult.PropagationData
                        : ActivitySamplingResult.None,
                ActivityStarted = activity => Guarded(activity, OnStarted),
                ActivityStopped = activity => Guarded(activity, OnStopped),
            }
        );
        AppDomain.CurrentDomain.FirstChanceException += OnException;
    }

    public static ActivitySource CreateSource(string name, string? version, Recorder recorder, string workflowName)
    {
        _isCreatingSource = true;
        try
        {
            var source = new ActivitySource(name, version);
            Sources.Add(source, new(recorder, workflowName));
            return source;
        }
        finally
        {
            _isCreatingSource = false;
        }
    }

    private static void Guarded(Activity activity, Action<Activity, Hooked> react)
    {
        if (Sources.TryGetValue(activity.Source, out var hooked))
        {
            hooked.Recorder.Faults.Guard("record a workflow", () => react(activity, hooked));
        }
    }

    private static void OnStarted(Activity activity, Hooked hooked)
    {
        if (activity.OperationName.StartsWith(InvocationActivity, StringComparison.Ordinal))
        {
            activity.SetCustomProperty(
                Property,
                new Invocation(AmbientScope.Current, Visible(activity), activity.Parent?.GetTagItem("session.id") as string)
            );
        }
        else if (activity.OperationName.StartsWith(ExecutorActivity, StringComparison.Ordinal))
        {
            var invocation = Ancestors(activity)
                .Select(a => a.GetCustomProperty(Property))
                .OfType<Invocation>()
                .FirstOrDefault();
            invocation?.Enter(hooked);
            Activity.Current =
                activity.IsAllDataRequested ? activity
                : hooked.Recorder.Current?.Span is { IsStopped: false } run ? run
                : Visible(activity);
            var node = hooked.Recorder.StartStep(
                new(StepKind.Node, StepNames.Stable(activity.OperationName[ExecutorActivity.Length..]))
            );
            AmbientScope.Current = new ExecutorFrame(node);
            activity.SetCustomProperty(Property, node);
        }
    }

    private static void OnStopped(Activity activity, Hooked hooked)
    {
        if (activity.GetCustomProperty(Property) is LiveOperation node)
        {
            // The workflow fails with its executor.
            node.Parent?.Failure ??= Ancestors(activity)
                .Any(a => (a.GetCustomProperty(Property) as Invocation)?.Run == node.Parent)
                ? node.Failure
                : null;
            node.EndAndLeave();
        }
        else if (activity.GetCustomProperty(Property) is Invocation { Run: { } run })
        {
            run.Failure ??=
                activity.Status == ActivityStatusCode.Error
                    ? new(RecordStatus.Failed, Message: activity.StatusDescription)
                    : null;
            run.EndAndLeave();
        }
    }

    // The framework marks no executor's activity as failed, but rethrows a handler's exception wrapped, in the executor's flow.
    private static void OnException(object? sender, FirstChanceExceptionEventArgs thrown)
    {
        if (
            thrown.Exception is TargetInvocationException { InnerException: { } cause } wrapper
            && AmbientScope.Current is ExecutorFrame { Outer: LiveOperation node }
            && wrapper.Message.StartsWith("Error invoking handler", StringComparison.Ordinal)
        )
        {
            node.Failure = Failure.From(cause);
        }
    }

    private static IEnumerable<Activity> Ancestors(Activity activity)
    {
        for (var ancestor = activity.Parent; ancestor is not null; ancestor = ancestor.Parent)
        {
            yield return ancestor;
        }
    }

    /// <summary>The nearest activity that would exist without this listener, to be the parent of our span.</summary>
    private static Activity? Visible(Activity activity) =>
        Ancestors(activity)
            .Prepend(activity)
            .FirstOrDefault(a => !a.IsStopped && (a.Source != activity.Source || a.IsAllDataRequested));

    private sealed record Hooked(Recorder Recorder, string WorkflowName);

    private sealed class ExecutorFrame(LiveOperation node) : AmbientScope(node);

    /// <summary>From an input until the workflow halts. Its run starts with its first executor, since the framework also wakes with nothing to do.</summary>
    private sealed class Invocation(AmbientScope? outer, Activity? outerSpan, string? sessionId)
    {
        private readonly Lock _lock = new();

        public LiveOperation? Run { get; private set; }

        public void Enter(Hooked hooked)
        {
            lock (_lock)
            {
                if (Run is null)
                {
                    (AmbientScope.Current, Activity.Current) = (outer, outerSpan);
                    Run = hooked.Recorder.StartRunOrStep(new(StepKind.Node, hooked.WorkflowName), sessionId);
                }
            }

            AmbientScope.Current = Run;
        }
    }
}
