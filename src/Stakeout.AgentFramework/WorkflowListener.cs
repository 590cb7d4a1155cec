using System.Diagnostics;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;
using Stakeout.Diagnostics;
using Stakeout.Recording.Frameworks;

namespace Stakeout.AgentFramework;

/// <summary>Turns the activities of attached workflows into runs and their nodes.</summary>
/// <remarks>
/// The framework starts an activity for a session, one inside it for each invocation, and one inside that for each message
/// that an executor handles. A listener's callbacks run in the flow that starts the activity, so what they make current
/// stays so for the executor's code. One listener serves the process, and hears only the sources that were created here.
/// </remarks>
internal static class WorkflowListener
{
    private const string SessionActivity = "workflow.session";
    private const string InvocationPrefix = Operations.InvokeWorkflow;
    private const string ExecutorPrefix = "executor.process ";
    private const string SessionIdTag = "session.id";
    private const string HandlerErrorPrefix = "Error invoking handler";

    // The custom property under which an activity carries its WorkflowInvocation or Execution.
    private const string StateProperty = "Stakeout";

    private static readonly ConditionalWeakTable<ActivitySource, WatchedWorkflow> Workflows = [];
    private static readonly AsyncLocal<Execution?> CurrentExecution = new();

    // A source asks its listeners while it is constructed, before it can be looked up, and its name may be the app's.
    [ThreadStatic]
    private static bool _isCreatingSource;

    static WorkflowListener()
    {
        var listener = new ActivityListener
        {
            ShouldListenTo = _ => _isCreatingSource,
            Sample = Sample,
            ActivityStarted = activity => Guarded(activity, OnStarted),
            ActivityStopped = activity => Guarded(activity, OnStopped),
        };
        ActivitySource.AddActivityListener(listener);
        AppDomain.CurrentDomain.FirstChanceException += OnException;
    }

    public static ActivitySource CreateSource(string name, string? version, WatchedWorkflow workflow)
    {
        _isCreatingSource = true;
        try
        {
            var source = new ActivitySource(name, version);
            Workflows.Add(source, workflow);
            return source;
        }
        finally
        {
            _isCreatingSource = false;
        }
    }

    private static bool IsInvocation(string activityName) =>
        activityName.StartsWith(InvocationPrefix, StringComparison.Ordinal);

    private static bool IsExecutor(string activityName) => activityName.StartsWith(ExecutorPrefix, StringComparison.Ordinal);

    // PropagationData makes the activities exist without making a host export them.
    private static ActivitySamplingResult Sample(ref ActivityCreationOptions<ActivityContext> options)
    {
        var isNeeded = options.Name == SessionActivity || IsInvocation(options.Name) || IsExecutor(options.Name);
        return isNeeded ? ActivitySamplingResult.PropagationData : ActivitySamplingResult.None;
    }

    private static void Guarded(Activity activity, Action<Activity, WatchedWorkflow> react)
    {
        if (!Workflows.TryGetValue(activity.Source, out var workflow))
        {
            return;
        }

        try
        {
            react(activity, workflow);
        }
        catch (Exception e)
        {
            workflow.Recorder.Faults.Report(AgentLog.WorkflowNotRecorded, e);
        }
    }

    private static void OnStarted(Activity activity, WatchedWorkflow workflow)
    {
        if (IsInvocation(activity.OperationName))
        {
            var sessionId = activity.Parent?.GetTagItem(SessionIdTag) as string;
            activity.SetCustomProperty(StateProperty, new WorkflowInvocation(workflow, NearestVisible(activity), sessionId));
        }
        else if (IsExecutor(activity.OperationName))
        {
            activity.SetCustomProperty(StateProperty, StartExecution(activity, workflow));
        }
    }

    private static void OnStopped(Activity activity, WatchedWorkflow workflow)
    {
        switch (activity.GetCustomProperty(StateProperty))
        {
            case Execution execution:
                EndExecution(execution);
                break;
            case WorkflowInvocation invocation:
                EndInvocation(invocation, activity);
                break;
        }
    }

    private static Execution StartExecution(Activity activity, WatchedWorkflow workflow)
    {
        var invocation = InvocationOf(activity);
        var recorder = invocation?.Enter() ?? workflow.Recorder;
        Activity.Current = ParentOfNodeSpan(activity, recorder);

        var name = StepNames.Stable(activity.OperationName[ExecutorPrefix.Length..]);
        var node = recorder.StartStep(StepKind.Node, new StepDescription(name));
        var execution = new Execution(node, FlowPosition.Current, invocation);
        CurrentExecution.Value = execution;
        return execution;
    }

    private static void EndExecution(Execution execution)
    {
        // The workflow fails with its executor.
        if (execution.Node.Failure is { } failure)
        {
            execution.Invocation?.Fail(failure);
        }

        execution.Node.End();
    }

    private static void EndInvocation(WorkflowInvocation invocation, Activity activity)
    {
        if (activity.Status == ActivityStatusCode.Error)
        {
            invocation.Fail(new Failure(RecordStatus.Failed, Message: activity.StatusDescription));
        }

        invocation.End();
    }

    // The framework marks no executor's activity as failed, but rethrows a handler's exception wrapped, in the executor's flow.
    private static void OnException(object? sender, FirstChanceExceptionEventArgs thrown)
    {
        if (thrown.Exception is not TargetInvocationException { InnerException: { } cause } wrapper)
        {
            return;
        }

        var execution = CurrentExecution.Value;
        if (execution is null || execution.Inside != FlowPosition.Current)
        {
            return;
        }

        if (wrapper.Message.StartsWith(HandlerErrorPrefix, StringComparison.Ordinal))
        {
            execution.Node.SetFailure(Failure.From(cause));
        }
    }

    private static WorkflowInvocation? InvocationOf(Activity executor)
    {
        for (var ancestor = executor.Parent; ancestor is not null; ancestor = ancestor.Parent)
        {
            if (ancestor.GetCustomProperty(StateProperty) is WorkflowInvocation invocation)
            {
                return invocation;
            }
        }

        return null;
    }

    private static Activity? ParentOfNodeSpan(Activity executor, FrameworkRecorder recorder)
    {
        // The app's own telemetry exports the executor's activity, so the node's span can go inside it.
        if (executor.IsAllDataRequested)
        {
            return executor;
        }

        if (recorder.Current?.Span is { IsStopped: false } runSpan)
        {
            return runSpan;
        }

        return NearestVisible(executor);
    }

    /// <summary>The nearest activity that would exist without this listener, to be the parent of our span.</summary>
    private static Activity? NearestVisible(Activity activity)
    {
        for (var candidate = activity; candidate is not null; candidate = candidate.Parent)
        {
            var existsOnlyForUs = candidate.Source == activity.Source && !candidate.IsAllDataRequested;
            if (!candidate.IsStopped && !existsOnlyForUs)
            {
                return candidate;
            }
        }

        return null;
    }

    /// <summary>An executor handling one message.</summary>
    /// <param name="Node">Its step.</param>
    /// <param name="Inside">Where its flow is while no further step or scope is open.</param>
    /// <param name="Invocation">Null if the framework started it outside any.</param>
    private sealed record Execution(FrameworkStep Node, FlowPosition Inside, WorkflowInvocation? Invocation);
}
