using System.Diagnostics.CodeAnalysis;

namespace Stakeout.Recording;

/// <summary>Wakes the pipeline's thread before its next tick.</summary>
[SuppressMessage("Design", "CA1001", Justification = "Its wait handle is never made, and any thread may signal at any time.")]
internal sealed class PipelineSignal
{
    private readonly ManualResetEventSlim _event = new(initialState: false, spinCount: 0);
    private volatile bool _isFlushing;

    /// <summary>Only while a flush waits is a sink's progress worth waking for.</summary>
    public bool IsFlushing
    {
        get => _isFlushing;
        set => _isFlushing = value;
    }

    public void Wake() => _event.Set();

    public void OnSinkProgress()
    {
        if (IsFlushing)
        {
            Wake();
        }
    }

    public void Wait(TimeSpan timeout)
    {
        // Rounded up, or the thread would spin through the last millisecond.
        _event.Wait(Math.Max(0, (int)timeout.TotalMilliseconds + 1));
        _event.Reset();
    }
}
