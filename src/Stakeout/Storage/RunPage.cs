namespace Stakeout;

/// <summary>One page of runs.</summary>
public sealed class RunPage
{
    internal RunPage(IReadOnlyList<RunRecord> runs, string? nextCursor)
    {
        Runs = runs;
        NextCursor = nextCursor;
    }

    /// <summary>The runs, in the query's order.</summary>
    public IReadOnlyList<RunRecord> Runs { get; }

    /// <summary>The <see cref="RunQuery.Cursor"/> for the next page; null on the last.</summary>
    public string? NextCursor { get; }
}
