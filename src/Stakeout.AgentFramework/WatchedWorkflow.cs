using Stakeout.Recording.Frameworks;

namespace Stakeout.AgentFramework;

/// <summary>What the listener knows of a workflow. It does not hold the workflow, which must stay collectable.</summary>
internal sealed class WatchedWorkflow(string name, FrameworkRecorder recorder)
{
    public string Name => name;

    /// <summary>The monitor of the runs that start from now on.</summary>
    public FrameworkRecorder Recorder { get; set; } = recorder;
}
