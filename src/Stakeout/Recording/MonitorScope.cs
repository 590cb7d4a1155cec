using Stakeout.Diagnostics;
using Stakeout.Recording;

namespace Stakeout;

/// <summary>
/// A run or step in progress. Disposing it ends it; a scope cannot see exceptions, so report them with
/// <see cref="Fail(Exception)"/>.
/// </summary>
public abstract class MonitorScope : IDisposable
{
    private protected MonitorScope(LiveOperation? live) => Live = live;

    /// <summary>The run's id; empty when Stakeout is disabled.</summary>
    public string RunId => Live?.Run.RunId ?? "";

    /// <summary>Null when Stakeout is disabled.</summary>
    internal LiveOperation? Live { get; }

    /// <summary>Records the result, serialising it now. It stands in place of what the body returns: null records none.</summary>
    public void SetOutput(object? output) => Live?.SetOutputs(output);

    /// <summary>Makes it end as failed, or as cancelled for an <see cref="OperationCanceledException"/>.</summary>
    public void Fail(Exception exception)
    {
        ArgumentNullException.ThrowIfNull(exception);
        Live?.Failure = Failure.From(exception);
    }

    /// <summary>Makes it end as failed.</summary>
    public void Fail(string message) => Live?.Failure = new(RecordStatus.Failed, Message: message);

    /// <summary>Makes it end as cancelled.</summary>
    public void Cancel() => Live?.Failure = Failure.Cancelled;

    /// <summary>Ends it. Further calls do nothing.</summary>
    public void Dispose()
    {
        Live?.EndAndLeave();
        GC.SuppressFinalize(this);
    }
}
