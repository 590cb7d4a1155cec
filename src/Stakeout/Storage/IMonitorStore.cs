namespace Stakeout;

/// <summary>
/// Reads what a SQLite, PostgreSQL or MongoDB sink has stored, and deletes from it. Reading never creates or changes a
/// store; one that does not exist yet is empty. Only Stakeout's packages implement this interface, since it will grow.
/// </summary>
public interface IMonitorStore
{
    /// <summary>The name of this kind of store. Being internal, it also keeps others from implementing the interface.</summary>
    internal string Kind { get; }

    /// <summary>Lists runs, by default newest first, a page at a time.</summary>
    Task<RunPage> ListRunsAsync(RunQuery query, CancellationToken cancellationToken = default);

    /// <summary>Lists the threads of the chosen runs, each with the totals of those runs, a page at a time.</summary>
    Task<RunGroupPage> ListThreadsAsync(RunQuery query, CancellationToken cancellationToken = default);

    /// <summary>Lists the users of the chosen runs, each with the totals of those runs, a page at a time.</summary>
    Task<RunGroupPage> ListUsersAsync(RunQuery query, CancellationToken cancellationToken = default);

    /// <summary>
    /// Sums up the chosen runs, or their steps, in the 10,000 largest groups. Periods come in order of time, other groups largest
    /// first. The query's order, page size and cursor do not matter.
    /// </summary>
    Task<IReadOnlyList<StatsRow>> GetStatsAsync(StatsGroup group, RunQuery runs, CancellationToken cancellationToken = default);

    /// <summary>As <see cref="GetStatsAsync"/>, with runs grouped by their metadata's value under a key, such as a tenant.</summary>
    Task<IReadOnlyList<StatsRow>> GetStatsByMetadataAsync(
        string key,
        RunQuery runs,
        CancellationToken cancellationToken = default
    );

    /// <summary>Reads one run with all its steps; null if there is none with this id.</summary>
    Task<RunTree?> GetRunAsync(string runId, CancellationToken cancellationToken = default);

    /// <summary>Reads a thread's runs with their steps, oldest first.</summary>
    IAsyncEnumerable<RunTree> GetThreadAsync(string threadId, CancellationToken cancellationToken = default);

    /// <summary>
    /// Deletes the runs that started before a time, except those still running, with their steps and messages. Returns how
    /// many.
    /// </summary>
    Task<long> PruneAsync(DateTimeOffset startedBefore, CancellationToken cancellationToken = default);

    /// <summary>Deletes a thread's runs, steps and messages. Returns how many runs.</summary>
    Task<long> EraseThreadAsync(string threadId, CancellationToken cancellationToken = default);

    /// <summary>Deletes a user's runs and steps, and the messages that no other run refers to. Returns how many runs.</summary>
    Task<long> EraseUserAsync(string userId, CancellationToken cancellationToken = default);
}
