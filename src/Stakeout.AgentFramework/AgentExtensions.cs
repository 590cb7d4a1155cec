using Microsoft.Agents.AI;
using Microsoft.Agents.AI.Workflows;
using Microsoft.Extensions.DependencyInjection;
using Stakeout.AgentFramework;

namespace Stakeout;

/// <summary>Records Microsoft Agent Framework.</summary>
public static class AgentExtensions
{
    /// <summary>
    /// Wraps an agent: each invocation is a run, or inside one an agent node, with its model calls and tool calls.
    /// </summary>
    /// <remarks>Only invocations of the wrapper are recorded, so one agent can be wrapped for several monitors.</remarks>
    public static AIAgent UseStakeout(this AIAgent agent, StakeoutMonitor monitor)
    {
        ArgumentNullException.ThrowIfNull(agent);
        ArgumentNullException.ThrowIfNull(monitor);
        if (monitor.Frameworks is not { } recorder || agent.GetService<RecordingAgent>()?.Recorder == recorder)
        {
            return agent;
        }

        return new RecordingAgent(agent, recorder);
    }

    /// <summary>Records the agent with the monitor of the services that it is built with.</summary>
    public static AIAgentBuilder UseStakeout(this AIAgentBuilder builder)
    {
        ArgumentNullException.ThrowIfNull(builder);
        return builder.Use((agent, services) => agent.UseStakeout(services.GetRequiredService<StakeoutMonitor>()));
    }

    /// <summary>Records the agent.</summary>
    public static AIAgentBuilder UseStakeout(this AIAgentBuilder builder, StakeoutMonitor monitor)
    {
        ArgumentNullException.ThrowIfNull(builder);
        return builder.Use(agent => agent.UseStakeout(monitor));
    }

    /// <summary>
    /// Records a workflow: a run from each input until it halts, with a node for every message that an executor handles.
    /// Its session is the thread, so a run that resumes after a pause joins the same one.
    /// </summary>
    /// <remarks>
    /// This changes the workflow itself. It has one monitor at a time: a later call replaces the earlier one's.
    /// </remarks>
    public static Workflow UseStakeout(this Workflow workflow, StakeoutMonitor monitor)
    {
        ArgumentNullException.ThrowIfNull(workflow);
        ArgumentNullException.ThrowIfNull(monitor);
        if (monitor.Frameworks is { } recorder)
        {
            recorder.Faults.Guard(AgentLog.WorkflowNotAttached, () => WorkflowAttachment.Attach(workflow, recorder));
        }

        return workflow;
    }
}
