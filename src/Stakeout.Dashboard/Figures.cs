using Stakeout.Privacy;
using Stakeout.Storage;

namespace Stakeout.Dashboard;

/// <summary>What a page's figures cover. With neither a count nor a time, all that was asked for, as of now.</summary>
/// <param name="NewestRuns">Only so many of the newest runs, while all of them are being counted.</param>
/// <param name="AsOf">All the runs, as they were then.</param>
/// <param name="Failure">Why counting all of them failed.</param>
internal sealed record Coverage(int? NewestRuns = null, DateTimeOffset? AsOf = null, string? Failure = null);

/// <summary>
/// Keeps pages quick over a large store. Figures over more runs than can be read at once are first given for the newest, and
/// say so; meanwhile all are counted in the background, one question at a time, and later visits get that.
/// </summary>
internal sealed class Figures(TimeProvider time)
{
    private const int MaxKept = 64;

    private static readonly TimeSpan MinRefreshAge = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan MaxAge = TimeSpan.FromMinutes(5);

    private readonly Dictionary<string, Counted> _counted = [];
    private Task _counting = Task.CompletedTask;

    /// <param name="visit">Its page and parameters tell one question from another.</param>
    /// <param name="query">The runs to count.</param>
    /// <param name="quickRuns">How many runs <paramref name="count"/> can read within a moment.</param>
    /// <param name="count">Reads the figures of some runs.</param>
    public async Task<(T Value, Coverage Coverage)> GetAsync<T>(
        PageRequest visit,
        RunQuery query,
        int quickRuns,
        Func<RunQuery, CancellationToken, Task<T>> count
    )
        where T : class
    {
        // Only by what an index serves. Looking into steps is slower still, so it covers fewer runs.
        var indexed = new RunQuery
        {
            Name = query.Name,
            ThreadId = query.ThreadId,
            UserId = query.UserId,
            Since = query.Since,
            Before = query.Before,
        };
        quickRuns =
            query.Text is not null ? Math.Min(quickRuns, 500)
            : query.Model is not null ? Math.Min(quickRuns, 2000)
            : quickRuns;
        if (
            await visit.Store.StartOfAsync(indexed, quickRuns, oldestFirst: false, visit.Cancellation).ConfigureAwait(false)
            is not { } firstLeftOut
        )
        {
            return (await count(query, visit.Cancellation).ConfigureAwait(false), new());
        }

        var key = visit.Page + visit.Context.Request.QueryString;
        Counted? known;
        lock (_counted)
        {
            known = _counted.GetValueOrDefault(key) is { } found && visit.Now - found.At < MaxAge + found.Took ? found : null;
        }

        var result = known?.Value is T whole
            ? (whole, new(AsOf: known.At))
            : (
                await count(query with { Since = firstLeftOut.AddTicks(TimeSpan.TicksPerMicrosecond) }, visit.Cancellation)
                    .ConfigureAwait(false),
                new Coverage(quickRuns, Failure: known?.Failure)
            );
        lock (_counted)
        {
            // So that an open page keeps the database busy for at most a tenth of the time.
            if (_counting.IsCompleted && (known is null || visit.Now - known.At > MinRefreshAge + (10 * known.Took)))
            {
                using var detached = ExecutionContext.SuppressFlow();
                _counting = Task.Run(() =>
                    CountAsync(key, visit.Store, async () => await count(query, CancellationToken.None).ConfigureAwait(false))
                );
            }
        }

        return result;
    }

    private async Task CountAsync(string key, MonitorStore store, Func<Task<object>> count)
    {
        var counted = new Counted(time.GetUtcNow());
        try
        {
            counted = counted with { Value = await count().ConfigureAwait(false) };
        }
        catch (Exception e)
        {
            counted = counted with { Failure = Secrets.Redact((store.Explain(e) ?? e).Message) };
        }

        lock (_counted)
        {
            _counted[key] = counted with { Took = time.GetUtcNow() - counted.At };
            _ = _counted.Count > MaxKept && _counted.Remove(_counted.MinBy(entry => entry.Value.At).Key);
        }
    }

    private sealed record Counted(DateTimeOffset At, TimeSpan Took = default, object? Value = null, string? Failure = null);
}
