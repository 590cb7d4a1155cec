using Stakeout.Analysis;
using Stakeout.Analysis.Runs;

namespace Stakeout.Testing.Expectations;

/// <summary>Runs as plain trees, for an exception's message.</summary>
internal static class RunPrinter
{
    private const int MaxLines = 200;

    public static string Print(IEnumerable<RunTree> runs)
    {
        List<string> lines = [.. runs.SelectMany(Lines)];
        return Format.Visible(
            string.Join('\n', lines.Take(MaxLines)) + (lines.Count > MaxLines ? $"\n… and {lines.Count - MaxLines} more" : "")
        );
    }

    private static IEnumerable<string> Lines(RunTree tree)
    {
        var run = new RunIndex(tree);
        return Waterfall
            .Of(tree)
            .Select(row => $"{new string(' ', 2 + (2 * Math.Min(row.Depth, 20)))}{run.Ref(row.Step)}{Detail(row.Step)}")
            .Prepend($"run {tree.Run.RunName}  {Labels.Ending(tree.Run) ?? "completed"}");
    }

    private static string Detail(StepRecord step)
    {
        var (worth, call) = (Savings.Worth(step), step.ModelCall);
        var result = Labels.Ending(step)
            ?? (
                call is null ? Short(step.OutputsJson)
                : call.ToolCalls.Any() ? $"calls {string.Join(", ", call.ToolCalls.Select(tool => tool.Name))}"
                : call.OutputText
            );
        return (
                step.Kind is StepKind.Tool or StepKind.Retriever && step.InputsJson is not null
                    ? $" {Short(step.InputsJson)}"
                    : ""
            )
            + $" ({Labels.Of(worth)}{(Savings.Of(step) is null ? "" : ", replayed")})"
            + (string.IsNullOrEmpty(result) ? "" : $" → {Format.Excerpt(result, 100)}");

        static string? Short(string? json) => json is null ? null : Format.Excerpt(Format.Value(json), 80);
    }
}
