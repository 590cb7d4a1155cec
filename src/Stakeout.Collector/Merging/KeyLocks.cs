namespace Stakeout.Collector.Merging;

/// <summary>Lets work on different keys go on side by side, and work that shares a key in the order in which it came.</summary>
internal sealed class KeyLocks
{
    private readonly Lock _lock = new();

    // For each key, the end of the last work that asked for it.
    private readonly Dictionary<string, Task> _lastByKey = [];

    public async Task RunAsync(string[] keys, Func<Task> work)
    {
        var done = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        HashSet<Task> earlier = [];
        lock (_lock)
        {
            earlier.UnionWith(keys.Select(_lastByKey.GetValueOrDefault).OfType<Task>());
            Array.ForEach(keys, key => _lastByKey[key] = done.Task);
        }

        try
        {
            // Not to be cancelled, or later work would overtake the earlier.
            await Task.WhenAll(earlier).ConfigureAwait(false);
            await work().ConfigureAwait(false);
        }
        finally
        {
            lock (_lock)
            {
                foreach (var key in keys.Where(key => _lastByKey.GetValueOrDefault(key) == done.Task))
                {
                    _lastByKey.Remove(key);
                }
            }

            done.SetResult();
        }
    }
}
