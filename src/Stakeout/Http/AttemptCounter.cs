using System.IO.Hashing;
using System.Runtime.InteropServices;
using Stakeout.Providers.Framing;
using Stakeout.Recording;

namespace Stakeout.Http;

/// <summary>
/// Numbers attempts. A retry is the same request, under the same step, soon after it failed; a hedge sends the very
/// content object of a request that is still open.
/// </summary>
internal sealed class AttemptCounter(TimeProvider time)
{
    private const int MaxFailures = 4096;
    private static readonly TimeSpan RetryWindow = TimeSpan.FromMinutes(2);

    private readonly Lock _lock = new();
    private readonly Dictionary<HttpContent, (int Open, int Last)> _open = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<(string? Parent, ulong Request), int> _failed = [];
    private long _lastFailureAt;

    public int Begin(HttpContent content, LiveOperation? parent, Uri uri, Body body)
    {
        // Hashing is paid for only while something has failed lately.
        (string?, ulong)? key = _failed.Count == 0 ? null : (parent?.SpanId, Hash(uri, body));
        lock (_lock)
        {
            if (key is not null && time.GetElapsedTime(_lastFailureAt) > RetryWindow)
            {
                _failed.Clear();
            }

            var failed = key is { } known && _failed.Remove(known, out var attempt) ? attempt : 0;
            ref var sends = ref CollectionsMarshal.GetValueRefOrAddDefault(_open, content, out _);
            sends = (sends.Open + 1, Math.Max(sends.Last, failed) + 1);
            return sends.Last;
        }
    }

    public void Failed(LiveStep step, Uri uri, Body body)
    {
        var key = (step.Parent is LiveRun { IsImplicit: true } ? null : step.Parent!.SpanId, Hash(uri, body));
        lock (_lock)
        {
            if (_failed.Count >= MaxFailures)
            {
                _failed.Clear();
            }

            (_failed[key], _lastFailureAt) = (step.Call!.Attempt, time.GetTimestamp());
        }
    }

    public void End(HttpContent content)
    {
        lock (_lock)
        {
            if (_open.Remove(content, out var sends) && sends.Open > 1)
            {
                _open[content] = sends with { Open = sends.Open - 1 };
            }
        }
    }

    private static ulong Hash(Uri uri, Body body) =>
        XxHash3.HashToUInt64(body.Head.Span, uri.AbsolutePath.GetHashCode(StringComparison.Ordinal));
}
