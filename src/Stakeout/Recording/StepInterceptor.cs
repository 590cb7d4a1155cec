using Stakeout.Privacy.Encryption;

namespace Stakeout.Recording;

/// <summary>Takes part in the runs and steps of one async flow, whichever monitor records them.</summary>
/// <remarks>Unlike the rest of Stakeout it may throw into the app: whoever set it on the flow has asked for that.</remarks>
internal abstract class StepInterceptor
{
    private static readonly AsyncLocal<StepInterceptor?> Ambient = new();

    /// <summary>The calling flow's interceptor. Most flows have none.</summary>
    public static StepInterceptor? Current
    {
        get => Ambient.Value;
        set => Ambient.Value = value;
    }

    /// <summary>Returns the options for a run that has no parent in this process. It must not change those it is given.</summary>
    /// <param name="options">What the app asked for.</param>
    /// <param name="keys">The keys of the monitor that records the run.</param>
    public abstract RunOptions OnRunStarting(RunOptions options, ContentKeys keys);

    /// <summary>Asked as a run starts. What it returns gets the run's and its steps' records as they end, with content.</summary>
    public abstract Action<MonitorRecord>? WatchRun();

    /// <summary>Returns what the step gives in place of running, or null to let it run.</summary>
    /// <param name="step">The step, which has just started.</param>
    /// <param name="resultType">What its caller expects; null when a framework will hand the result to a model.</param>
    public abstract StepOverride? Intercept(LiveStep step, Type? resultType);
}
