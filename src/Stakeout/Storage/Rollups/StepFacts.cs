namespace Stakeout.Storage.Rollups;

/// <summary>What statistics need of a step.</summary>
internal sealed class StepFacts
{
    public static readonly string[] ColumnNames =
    [
        "run_id",
        "step_id",
        "node_step_id",
        "kind",
        "name",
        "operation",
        "status",
        "started_at",
        "latency_ms",
        "request_model",
        "response_model",
        "prompt_version",
        "input_tokens",
        "output_tokens",
        "cache_read_tokens",
        "cache_creation_tokens",
        "cost_usd",
    ];

    // Only what the kind needs is read, since every step of the store passes through here.
    public StepFacts(IRow row)
    {
        RunId = row.Text("run_id")!;
        Kind = WireNames.Parse<StepKind>(row.Text("kind")) ?? StepKind.Node;
        Status = Rows.Status(row);
        LatencyMs = row.Real("latency_ms");
        FailedSince = Status == RecordStatus.Failed ? row.Time("started_at") : null;
        if (Kind == StepKind.Llm)
        {
            Name = row.Text("response_model") ?? row.Text("request_model");
            NodeStepId = row.Text("node_step_id");
            PromptVersion = row.Text("prompt_version");
            Totals = ShareOfTotals(row, Status);
            return;
        }

        Name = row.Text("name");
        if (Kind == StepKind.Node)
        {
            NodeStepId = row.Text("step_id");
            IsAgent = row.Text("operation") == Operations.InvokeAgent;
        }
    }

    public string RunId { get; }

    public StepKind Kind { get; }

    /// <summary>For a model call, its model.</summary>
    public string? Name { get; }

    /// <summary>A node's own id, and a model call's nearest node's.</summary>
    public string? NodeStepId { get; }

    public bool IsAgent { get; }

    public RecordStatus Status { get; }

    public double? LatencyMs { get; }

    /// <summary>When it started, if it failed.</summary>
    public DateTimeOffset? FailedSince { get; }

    public string? PromptVersion { get; }

    public RunTotals Totals { get; } = RunTotals.None;

    // As in the stores' own sums, what a call has used so far counts before it ends.
    private static RunTotals ShareOfTotals(IRow row, RecordStatus status)
    {
        var usage = new TokenUsage
        {
            InputTokens = row.Integer("input_tokens"),
            OutputTokens = row.Integer("output_tokens"),
            CacheReadTokens = row.Integer("cache_read_tokens"),
            CacheCreationTokens = row.Integer("cache_creation_tokens"),
        };
        var cost = row.Money("cost_usd");
        if (status != RecordStatus.Running)
        {
            return RunTotals.None.Add(status, usage, cost);
        }

        return RunTotals.None.Add(RecordStatus.Completed, usage, cost) with
        {
            ModelCalls = 0,
            UnpricedCalls = 0,
        };
    }
}
