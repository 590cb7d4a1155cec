namespace Stakeout;

/// <summary>Tells which run passed which limit.</summary>
public sealed class BudgetExceededContext
{
    internal BudgetExceededContext(
        string runId,
        string runName,
        string? threadId,
        string? userId,
        BudgetLimit limit,
        RunTotals totals
    )
    {
        RunId = runId;
        RunName = runName;
        ThreadId = threadId;
        UserId = userId;
        Limit = limit;
        Totals = totals;
    }

    /// <summary>The run's id.</summary>
    public string RunId { get; }

    /// <summary>The run's name.</summary>
    public string RunName { get; }

    /// <summary>The run's thread.</summary>
    public string? ThreadId { get; }

    /// <summary>The run's user.</summary>
    public string? UserId { get; }

    /// <summary>The limit that was passed.</summary>
    public BudgetLimit Limit { get; }

    /// <summary>The totals that passed it.</summary>
    public RunTotals Totals { get; }
}
