namespace Stakeout.Storage.Rollups;

/// <summary>What statistics need of a run.</summary>
internal sealed class RunFacts(IRow row)
{
    public static readonly string[] ColumnNames =
    [
        "run_id",
        "started_at",
        "graph_id",
        "environment",
        "release",
        "service",
        "status",
        "user_id",
        "prompt_version",
        "latency_ms",
        .. Columns.Totals.Select(column => column.Name),
    ];

    public string RunId { get; } = row.Text("run_id")!;

    public DateTimeOffset StartedAt { get; } = row.Time("started_at")!.Value;

    /// <summary>The cell of the run itself, from which those of its steps differ only in their keys.</summary>
    public Cell Cell { get; } =
        new(row.Text("environment"))
        {
            RunName = row.Text("graph_id"),
            Release = row.Text("release"),
            Service = row.Text("service"),
            RunStatus = Rows.Status(row),
        };

    public string? UserId { get; } = row.Text("user_id");

    public string? PromptVersion { get; } = row.Text("prompt_version");

    public double? LatencyMs { get; } = row.Real("latency_ms");

    public RunTotals Totals { get; } = Rows.Totals(row);
}
