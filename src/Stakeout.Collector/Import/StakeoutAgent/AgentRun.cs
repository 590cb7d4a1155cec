using Stakeout.Analysis.Files;

namespace Stakeout.Collector.Import.StakeoutAgent;

/// <summary>A row of stakeout-agent's <c>runs</c>.</summary>
internal sealed class AgentRun
{
    /// <exception cref="InputException">The row cannot be read.</exception>
    public AgentRun(Row row)
    {
        Id = IdOf(row) ?? throw new InputException("It has no id.");
        Name = row.Text("graph_id") ?? "unknown";
        ThreadId = row.Text("thread_id");
        ParentId = row.Text("parent_run_id");
        PromptVersion = row.Text("prompt_version");
        Status = ReadStatus(row);
        StartedAt = row.RequiredTime("started_at");
        EndedAt = row.Time("ended_at");
        Error = row.Text("error");
        InputsJson = Payloads.Json(row["run_inputs"]);
        Metadata = AppLabels.Metadata(row["metadata"]);
        Totals = row.Usage(prefix: "total_");
        CostUsd = row.Cost("estimated_cost_usd");
    }

    public string Id { get; }

    public string Name { get; }

    public string? ThreadId { get; }

    public string? ParentId { get; }

    public string? PromptVersion { get; }

    public RecordStatus Status { get; }

    public DateTimeOffset StartedAt { get; }

    public DateTimeOffset? EndedAt { get; }

    public string? Error { get; }

    public string? InputsJson { get; }

    public Dictionary<string, string> Metadata { get; }

    /// <summary>Only a LangGraph run that completed has them.</summary>
    public TokenUsage Totals { get; }

    /// <summary>Of the whole run, by the prices that the app gave the package.</summary>
    public decimal? CostUsd { get; }

    public bool HasEnded => Status != RecordStatus.Running;

    public static string? IdOf(Row row) => row.Text("run_id") ?? row.Text("_id");

    private static RecordStatus ReadStatus(Row row) =>
        row.Text("status") switch
        {
            "running" => RecordStatus.Running,
            "completed" => RecordStatus.Completed,
            "failed" => RecordStatus.Failed,
            _ => throw new InputException("Its status is not running, completed or failed."),
        };
}
