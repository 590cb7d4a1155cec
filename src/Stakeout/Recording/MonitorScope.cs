using Stakeout.Diagnostics;
using Stakeout.Recording;

namespace Stakeout;

/// <summary>A run or step in progress. Disposing it ends it; a scope cannot see exceptions, so report them with <see cref="Fail(Exception)"/>.</summary>
public abstract class MonitorScope : IDisposable
{
    private protected MonitorScope(LiveOperation? recording) => Recording = recording;

    /// <summary>The run's id; empty when Stakeout is disabled.</summary>
    public string RunId => Recording?.Run.RunId ?? "";

    internal LiveOperation? Recording { get; }

    /// <summary>Records the result, serialising it now.</summary>
    public void SetOutput(object? output) => Recording?.SetOutputs(output);

    /// <summary>Makes it end as failed, or as cancelled for an <see cref="OperationCanceledException"/>.</summary>
    public void Fail(Exception exception)
    {
        ArgumentNullException.ThrowIfNull(exception);
        Recording?.Failure = Failure.From(exception);
    }

    /// <summary>Makes it end as failed.</summary>
    public void Fail(string message) => Recording?.Failure = new(RecordStatus.Failed, Message: message);

    /// <summary>Makes it end as cancelled.</summary>
    public void Cancel() => Recording?.Failure = Failure.Cancelled;

    /// <summary>Ends it. Further calls do nothing.</summary>
    public void Dispose()
    {
        Recording?.EndAndLeave();
        GC.SuppressFinalize(this);
    }
}

/// <summary>A node, tool call or retrieval in progress.</summary>
public sealed class StepScope : MonitorScope
{
    internal StepScope(LiveOperation? recording)
        : base(recording) { }

    /// <summary>The step's id; empty when Stakeout is disabled.</summary>
    public string StepId => (Recording as LiveStep)?.StepId ?? "";

    internal static StepScope Disabled { get; } = new(null);
}

/// <summary>A run in progress.</summary>
public sealed class RunScope : MonitorScope
{
    internal RunScope(LiveOperation? recording)
        : base(recording) { }

    /// <summary>The sums over the model calls that have ended so far.</summary>
    public RunTotals Totals => Recording?.Run.Totals ?? RunTotals.None;

    /// <summary>Cancelled when the run passes its budget. Pass it on to stop the work.</summary>
    public CancellationToken BudgetExceeded => Recording?.Run.BudgetToken ?? default;

    internal static RunScope Disabled { get; } = new(null);

    /// <summary>Adds a label to filter by.</summary>
    public void AddTag(string tag)
    {
        ArgumentNullException.ThrowIfNull(tag);
        Recording?.Run.AddTag(tag);
    }

    /// <summary>Sets a named value.</summary>
    public void SetMetadata(string key, string value)
    {
        ArgumentNullException.ThrowIfNull(key);
        Recording?.Run.SetMetadata(key, value);
    }
}
