using System.Collections.Concurrent;

namespace Stakeout.Playback;

/// <summary>
/// Failures that are kept to be reported at the end, since the app may swallow the error of each. Thread-safe.
/// </summary>
internal sealed class FailureList
{
    private readonly ConcurrentQueue<string> _messages = new();

    public bool IsEmpty => _messages.IsEmpty;

    public void Add(string message) => _messages.Enqueue(message);

    /// <summary>The first failure, and how many different ones there were; null if there was none.</summary>
    public string? Summary()
    {
        if (!_messages.TryPeek(out var first))
        {
            return null;
        }

        var count = _messages.Distinct().Count();
        return count > 1 ? $"{first}\n\nThat is the first of {count} failures." : first;
    }
}
