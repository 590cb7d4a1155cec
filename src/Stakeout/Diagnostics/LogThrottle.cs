namespace Stakeout.Diagnostics;

/// <summary>Lets one message of each kind pass in a minute, and counts those that it holds back. Thread-safe.</summary>
internal sealed class LogThrottle(TimeProvider time)
{
    private const int MaxKinds = 256;
    private static readonly TimeSpan QuietPeriod = TimeSpan.FromMinutes(1);

    // Kinds past the bound share this one.
    private static readonly object OtherKinds = new();

    private readonly Dictionary<object, (long PassedAt, int Suppressed)> _kinds = [];

    /// <param name="kind">Compared by equality.</param>
    /// <param name="suppressed">How many of the kind were held back since one last passed.</param>
    public bool TryPass(object kind, out int suppressed)
    {
        lock (_kinds)
        {
            if (_kinds.Count >= MaxKinds && !_kinds.ContainsKey(kind))
            {
                kind = OtherKinds;
            }

            var isKnown = _kinds.TryGetValue(kind, out var last);
            suppressed = last.Suppressed;
            if (isKnown && time.GetElapsedTime(last.PassedAt) < QuietPeriod)
            {
                _kinds[kind] = last with { Suppressed = last.Suppressed + 1 };
                return false;
            }

            _kinds[kind] = (PassedAt: time.GetTimestamp(), Suppressed: 0);
            return true;
        }
    }
}
