using System.Diagnostics;
using System.Reflection;
using System.Runtime.CompilerServices;
using Microsoft.Agents.AI.Workflows;
using Microsoft.Agents.AI.Workflows.Observability;
using Stakeout.Recording;

namespace Stakeout.AgentFramework;

/// <summary>
/// Gives a workflow an activity source of its own, since its activities are the only code of ours that can run inside an
/// executor's flow. A finished workflow has no public way to set one, so this writes a private field, pinned by tests.
/// </summary>
internal sealed class WorkflowAttachment
{
    private const BindingFlags Instance = BindingFlags.Instance | BindingFlags.NonPublic | BindingFlags.Public;
    private const string PrivateSourceName = "StakeoutWorkflowHook";

    private static readonly ConditionalWeakTable<Workflow, WorkflowAttachment> Hooks = [];

    private readonly ActivitySource _source;

    private WorkflowAttachment(ActivitySource source) => _source = source;

    // The runtime keeps a source until it is disposed, and apps build a workflow for each request.
    ~WorkflowAttachment() => _source.Dispose();

    public static void Attach(Workflow workflow, Recorder recorder) => Hooks.GetValue(workflow, _ =>
        {
            var field = typeof(Workflow).GetField("<TelemetryContext>k__BackingField", Instance)
                ?? throw new MissingFieldException(nameof(Workflow), "TelemetryContext");
            var telemetry = field.GetValue(workflow)!;

            // With the app's own telemetry on, the same name and options keep its listeners working.
            var (source, options) = Read<bool>("IsEnabled")
                ? (Read<ActivitySource>("ActivitySource"), Read<WorkflowTelemetryOptions>("Options"))
                : (null, new WorkflowTelemetryOptions { DisableEdgeGroupProcess = true, DisableMessageSend = true });
            var own = WorkflowListener.CreateSource(
                source?.Name ?? PrivateSourceName,
                source?.Version,
                recorder,
                workflow.Name ?? "workflow"
            );
            field.SetValue(workflow, Activator.CreateInstance(field.FieldType, Instance, null, [options, own], null));
            return new(own);

            T Read<T>(string property) => (T)field.FieldType.GetProperty(property, Instance)!.GetValue(telemetry)!;
        });
}
