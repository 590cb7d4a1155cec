using Stakeout.Diagnostics;

namespace Stakeout.Recording;

/// <summary>
/// Applies the app's settings and callbacks to each run. What a callback throws is reported, and goes no further.
/// </summary>
/// <param name="options">The settings.</param>
/// <param name="faults">Takes what the callbacks throw.</param>
/// <param name="runCallbacks">The app's <c>OnRunStarting</c> callbacks.</param>
/// <param name="hasSinks">Whether records go anywhere.</param>
internal sealed class RunPolicy(StakeoutOptions options, FaultReporter faults, Action<RunOptions>[] runCallbacks, bool hasSinks)
{
    private bool _isOverruled;

    /// <summary>
    /// Set once a host is built from the services that this monitor was made from, and until its settings are known.
    /// </summary>
    public Func<StakeoutOptions?>? FindHostSettings { get; set; }

    /// <summary>Set for a monitor without settings of its own that was made while the process had no host.</summary>
    public Func<StakeoutOptions?>? FindLaterHostsSettings { get; set; }

    /// <summary>Lets the callbacks change a copy, since the app may use its own options for many runs.</summary>
    public RunOptions WithCallbacks(RunOptions run, RunIdentity inherited)
    {
        if (runCallbacks.Length == 0)
        {
            return run;
        }

        var copy = run.Copy();
        copy.ThreadId ??= inherited.ThreadId;
        copy.UserId ??= inherited.UserId;
        foreach (var callback in runCallbacks)
        {
            try
            {
                callback(copy);
            }
            catch (Exception e)
            {
                faults.Report(RecordingLog.RunCallbackFailed, e);
            }
        }

        return copy;
    }

    /// <summary>What is kept of a run's content: what it asks for or inherits, as far as the settings allow.</summary>
    public ContentMode ContentModeFor(RunOptions run, LiveRun? parent, bool isWatched)
    {
        var wanted = run.ContentMode ?? parent?.Mode ?? options.Privacy.Mode;
        if (wanted == ContentMode.Hashed && options.Privacy.HashKey is null)
        {
            faults.Report(RecordingLog.HashKeyMissing);
            return ContentMode.None;
        }

        if (wanted == ContentMode.Encrypted && string.IsNullOrWhiteSpace(options.Privacy.EncryptionKey))
        {
            faults.Report(RecordingLog.EncryptionKeyMissing);
            return ContentMode.None;
        }

        var hasReader = hasSinks || isWatched || options.ContentOnHostSpans;
        return options.CapturePayloads && hasReader && !IsOverruled() ? wanted : ContentMode.None;
    }

    /// <summary>A run that keeps less than encrypted content must not show more of its errors for that.</summary>
    public bool Encrypts(RunOptions run, ContentMode mode, LiveRun? parent)
    {
        var isAskedFor =
            run.ContentMode == ContentMode.Encrypted
            || options.Privacy.Mode == ContentMode.Encrypted
            || parent is { IsEncrypted: true };
        return isAskedFor && mode != ContentMode.Full;
    }

    /// <summary>Tells the app that a run has passed its budget.</summary>
    public void OnBudgetExceeded(LiveRun run)
    {
        if (AmbientScope.IsOwnWork)
        {
            // The pipeline ended an abandoned stream, and must not run the app's code.
            ThreadPool.UnsafeQueueUserWorkItem(RaiseBudgetExceeded, run, preferLocal: false);
        }
        else
        {
            RaiseBudgetExceeded(run);
        }
    }

    private bool IsOverruled()
    {
        bool isOverruled;
        try
        {
            if (FindHostSettings?.Invoke() is { } host)
            {
                _isOverruled = !options.IsAsPrivateAs(host);
                FindHostSettings = null;
            }

            isOverruled = _isOverruled || (FindLaterHostsSettings?.Invoke() is { } later && !options.IsAsPrivateAs(later));
        }
        catch (Exception)
        {
            // The host reports its own wrong settings. Until they are known, nothing is kept.
            return true;
        }

        if (isOverruled)
        {
            faults.Report(RecordingLog.BuiltBeforeHost);
        }

        return isOverruled;
    }

    private void RaiseBudgetExceeded(LiveRun run)
    {
        var context = new BudgetExceededContext(
            run.RunId,
            run.Name,
            run.ThreadId,
            run.UserId,
            run.ExceededBudget!.Value,
            run.Totals
        );
        faults.Guard(RecordingLog.BudgetCallbackFailed, () => options.OnBudgetExceeded?.Invoke(context));
        faults.Guard(RecordingLog.BudgetTokenNotCancelled, run.CancelBudgetToken);
    }
}
