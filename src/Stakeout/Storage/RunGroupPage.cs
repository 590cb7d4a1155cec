namespace Stakeout;

/// <summary>One page of threads or users.</summary>
public sealed class RunGroupPage
{
    internal RunGroupPage(IReadOnlyList<RunGroup> groups, string? nextCursor)
    {
        Groups = groups;
        NextCursor = nextCursor;
    }

    /// <summary>The threads or users, in the query's order.</summary>
    public IReadOnlyList<RunGroup> Groups { get; }

    /// <summary>The <see cref="RunQuery.Cursor"/> for the next page; null on the last.</summary>
    public string? NextCursor { get; }
}
