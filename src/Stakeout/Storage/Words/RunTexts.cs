namespace Stakeout.Storage.Words;

/// <summary>What a search looks at in one run.</summary>
/// <remarks>
/// A conversation resends its history with every call, and indexing that again would grow with the square of its length. So a run
/// leaves out the messages that the run before it in its thread has, unless they are its own question or a reply to it. When that
/// run goes, this one is indexed again. Instructions count for every run that has them.
/// </remarks>
internal sealed class RunTexts(string runId)
{
    public static readonly string[] InstructionRoles = [Roles.System, "developer"];

    public static readonly string[] RunColumns =
    [
        "run_id",
        "trace_id",
        "graph_id",
        "thread_id",
        "user_id",
        "error",
        "error_type",
    ];

    public static readonly string[] RunJsonColumns = ["tags", "metadata", "run_inputs", "run_outputs"];
    public static readonly string[] StepColumns = ["name", "error", "error_type", "tool_call_id", "response_id"];
    public static readonly string[] StepJsonColumns = ["inputs", "outputs"];

    public string RunId => runId;

    public List<string> Own { get; } = [];

    /// <summary>The instructions that are stored once for all threads, and are indexed once too, by their message ids.</summary>
    public Dictionary<long, string> Shared { get; } = [];

    public void AddRun(IRow run) => Add(run, RunColumns, RunJsonColumns);

    public void AddStep(IRow step) => Add(step, StepColumns, StepJsonColumns);

    private void Add(IRow row, string[] textColumns, string[] jsonColumns)
    {
        Own.AddRange(textColumns.Select(row.Text).OfType<string>());
        Own.AddRange(jsonColumns.Select(row.Json).OfType<string>());
    }
}
