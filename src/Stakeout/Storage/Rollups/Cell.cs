namespace Stakeout.Storage.Rollups;

/// <summary>What the runs or steps of one <see cref="Tally"/> have in common: all that a rollup can filter or group by.</summary>
internal readonly record struct Cell(string? Environment)
{
    /// <summary>The <see cref="Detail"/> of a node that is an agent.</summary>
    public const string OfAgent = "agent";

    public string? RunName { get; init; }

    public string? Release { get; init; }

    public string? Service { get; init; }

    public RecordStatus RunStatus { get; init; }

    /// <summary>The user, the node's or tool's name, or the model.</summary>
    public string? Key { get; init; }

    /// <summary>A model call's prompt version, or <see cref="OfAgent"/>.</summary>
    public string? Detail { get; init; }

    /// <summary>Whether a section's cells can tell which runs the query chooses, its range aside.</summary>
    public static bool CanAnswer(RunQuery query, Section section)
    {
        var rest = query with { Since = null, Before = null, Environment = null, Order = default, PageSize = 1, Cursor = null };
        if (section is not (Section.Users or Section.UserTotals))
        {
            // Whether a run is still running or abandoned depends on when it is asked.
            var dependsOnTime = rest.Status is RecordStatus.Running or RecordStatus.Abandoned;
            rest = rest with { Name = null, Release = null, Service = null, Status = dependsOnTime ? rest.Status : null };
        }

        return rest == new RunQuery { PageSize = 1 };
    }

    public bool IsChosenBy(RunQuery query) =>
        (query.Environment is null || string.Equals(query.Environment, Environment, StringComparison.OrdinalIgnoreCase))
        && (query.Name is null || query.Name == RunName)
        && (query.Release is null || query.Release == Release)
        && (query.Service is null || query.Service == Service)
        && (query.Status is null || query.Status == RunStatus);
}
