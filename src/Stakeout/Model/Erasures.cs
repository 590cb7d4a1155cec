namespace Stakeout;

/// <summary>What a store remembers of its erasures, so that records which arrive late are not stored.</summary>
/// <remarks>
/// An entry is a subject and a time. The subject is the hash of a user's, thread's or run's id. A user's or thread's entry
/// covers the runs that started before its time. A run's entry covers that run, and its children that started before its time.
/// </remarks>
/// <param name="beforeTicks">The time of each subject, in UTC ticks.</param>
internal sealed class Erasures(Dictionary<string, long> beforeTicks)
{
    public const string TableName = "stakeout_erasures";

    private const int HashBytes = 16;

    public static string OfUser(string storedId) => Digest.Hex("user " + storedId, HashBytes);

    public static string OfThread(string storedId) => Digest.Hex("thread " + storedId, HashBytes);

    public static string OfRun(string runId) => Digest.Hex("run " + runId, HashBytes);

    /// <summary>The time for a run's entry. One that is still going may yet start children.</summary>
    public static long TicksFor(RunRecord run, DateTimeOffset now) =>
        run.Status == RecordStatus.Running ? long.MaxValue : now.UtcTicks;

    /// <summary>The subjects whose entries could cover one of these runs.</summary>
    public static string[] SubjectsOf(List<RunRecord> runs) =>
        [.. runs.SelectMany(run => OwnersOf(run).Append(OfRun(run.RunId))).Distinct()];

    public bool Has(string subject) => beforeTicks.ContainsKey(subject);

    public bool Knows(RunRecord run) => Has(OfRun(run.RunId));

    /// <summary>The runs that an entry covers, and their children among the others.</summary>
    public List<RunRecord> CoveredAmong(List<RunRecord> runs)
    {
        if (beforeTicks.Count == 0)
        {
            return [];
        }

        var covered = runs.FindAll(Covers);
        var coveredIds = covered.Select(run => run.RunId).ToHashSet();
        var children = runs.ToLookup(run => run.ParentRunId);
        for (var i = 0; i < covered.Count; i++)
        {
            var parent = covered[i];
            if (!Knows(parent) || parent.Status == RecordStatus.Running)
            {
                covered.AddRange(children[parent.RunId].Where(child => coveredIds.Add(child.RunId)));
            }
        }

        return covered;
    }

    private static IEnumerable<string> OwnersOf(RunRecord run)
    {
        if (run.UserId is { } user)
        {
            yield return OfUser(user);
        }

        if (run.ThreadId is { } thread)
        {
            yield return OfThread(thread);
        }

        if (run.ParentRunId is { } parent)
        {
            yield return OfRun(parent);
        }
    }

    private bool Covers(RunRecord run) =>
        Knows(run) || OwnersOf(run).Any(owner => run.StartedAt.UtcTicks < beforeTicks.GetValueOrDefault(owner));
}
