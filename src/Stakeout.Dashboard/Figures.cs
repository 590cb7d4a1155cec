using Stakeout.Dashboard.Pages;
using Stakeout.Storage;

namespace Stakeout.Dashboard;

/// <summary>Keeps pages quick over a large store.</summary>
/// <remarks>
/// Figures over few runs are read afresh. Figures over more runs than can be read at once are first given for the newest, and
/// say so; meanwhile all are counted in the background, and later requests get that count until it is too old. Only one
/// count runs at a time, and a question that finds one running is counted when it is next asked. Any thread may ask.
/// </remarks>
internal sealed class Figures(TimeProvider time)
{
    private const int MaxKept = 64;

    // Looking into steps is slower than reading runs, so it covers fewer of them.
    private const int QuickRunsByText = 500;
    private const int QuickRunsBySteps = 2000;

    // So that an open page keeps the database busy for at most a tenth of the time.
    private const int RestFactor = 10;

    private static readonly TimeSpan MinRefreshAge = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan MaxAge = TimeSpan.FromMinutes(5);

    private readonly Lock _lock = new();
    private readonly Dictionary<string, Counted> _counted = [];
    private Task _counting = Task.CompletedTask;

    /// <summary>The best figures that can be had within a moment, and what they cover.</summary>
    /// <param name="request">Its page and parameters tell one question from another.</param>
    /// <param name="query">The runs to count.</param>
    /// <param name="quickRuns">How many runs <paramref name="count"/> can read within a moment.</param>
    /// <param name="count">Reads the figures of some runs.</param>
    public async Task<(T Value, Coverage Coverage)> GetAsync<T>(
        PageRequest request,
        RunQuery query,
        int quickRuns,
        Func<RunQuery, CancellationToken, Task<T>> count
    )
        where T : class
    {
        quickRuns = LimitFor(query, quickRuns);
        if (await StartOfFirstLeftOutAsync(request, query, quickRuns).ConfigureAwait(false) is not { } firstLeftOut)
        {
            var fresh = await count(query, request.Cancellation).ConfigureAwait(false);
            return (fresh, Coverage.Complete);
        }

        var question = request.Page + request.Context.Request.QueryString;
        var known = Find(question, request.Now);
        Coverage coverage;
        if (known?.Value is T value)
        {
            coverage = new Coverage(AsOf: known.At);
        }
        else
        {
            var newest = query with { Since = firstLeftOut.AddTicks(TimeSpan.TicksPerMicrosecond) };
            value = await count(newest, request.Cancellation).ConfigureAwait(false);
            coverage = new Coverage(NewestRuns: quickRuns, Failure: known?.Failure);
        }

        if (known is null || known.IsDueForRefresh(request.Now))
        {
            StartCounting(question, request.Store, CountAllAsync);
        }

        return (value, coverage);

        async Task<object> CountAllAsync() => await count(query, CancellationToken.None).ConfigureAwait(false);
    }

    private static int LimitFor(RunQuery query, int quickRuns) =>
        query switch
        {
            { Text: not null } => Math.Min(quickRuns, QuickRunsByText),
            { LooksIntoSteps: true } => Math.Min(quickRuns, QuickRunsBySteps),
            _ => quickRuns,
        };

    /// <summary>Null when there are no more runs than can be read quickly.</summary>
    private static Task<DateTimeOffset?> StartOfFirstLeftOutAsync(PageRequest request, RunQuery query, int quickRuns)
    {
        // Only the conditions that an index serves, or this would be as slow as counting.
        var indexed = new RunQuery
        {
            Name = query.Name,
            ThreadId = query.ThreadId,
            UserId = query.UserId,
            Since = query.Since,
            Before = query.Before,
        };
        return request.Store.StartOfAsync(indexed, quickRuns, oldestFirst: false, request.Cancellation);
    }

    private Counted? Find(string question, DateTimeOffset now)
    {
        lock (_lock)
        {
            return _counted.TryGetValue(question, out var counted) && counted.IsUsable(now) ? counted : null;
        }
    }

    private void StartCounting(string question, MonitorStore store, Func<Task<object>> count)
    {
        lock (_lock)
        {
            if (!_counting.IsCompleted)
            {
                return;
            }

            // The count outlives the request, and must not hold on to its context.
            using var detached = ExecutionContext.SuppressFlow();
            _counting = Task.Run(() => CountAsync(question, store, count));
        }
    }

    private async Task CountAsync(string question, MonitorStore store, Func<Task<object>> count)
    {
        var startedAt = time.GetUtcNow();
        object? value = null;
        string? failure = null;
        try
        {
            value = await count().ConfigureAwait(false);
        }
        catch (Exception e)
        {
            failure = Problem.CauseOf(e, store);
        }

        lock (_lock)
        {
            _counted[question] = new Counted(startedAt, Took: time.GetUtcNow() - startedAt, value, failure);
            if (_counted.Count > MaxKept)
            {
                var oldest = _counted.MinBy(entry => entry.Value.At);
                _counted.Remove(oldest.Key);
            }
        }
    }

    /// <summary>A count that began at <c>At</c>, and ended with either a value or a failure.</summary>
    private sealed record Counted(DateTimeOffset At, TimeSpan Took, object? Value, string? Failure)
    {
        public bool IsUsable(DateTimeOffset now) => now - At < MaxAge + Took;

        public bool IsDueForRefresh(DateTimeOffset now) => now - At > MinRefreshAge + (RestFactor * Took);
    }
}
