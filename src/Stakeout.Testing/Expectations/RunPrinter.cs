using System.Text;
using Stakeout.Analysis;
using Stakeout.Analysis.Runs;

namespace Stakeout.Testing.Expectations;

/// <summary>Runs as plain trees, for an exception's message.</summary>
internal static class RunPrinter
{
    private const int MaxLines = 200;
    private const int MaxIndentLevels = 20;
    private const int MaxJsonChars = 80;
    private const int MaxResultChars = 100;

    public static string Print(IEnumerable<RunTree> runs)
    {
        var lines = runs.SelectMany(Lines).ToList();
        var text = string.Join('\n', lines.Take(MaxLines));
        if (lines.Count > MaxLines)
        {
            text += $"\n… and {lines.Count - MaxLines} more";
        }

        return Format.Visible(text);
    }

    private static IEnumerable<string> Lines(RunTree tree)
    {
        yield return $"run {tree.Run.RunName}  {Labels.Ending(tree.Run) ?? "completed"}";

        var run = new RunIndex(tree);
        foreach (var row in Waterfall.Of(tree))
        {
            var levels = 1 + Math.Min(row.Depth, MaxIndentLevels);
            yield return $"{new string(' ', 2 * levels)}{run.Ref(row.Step)}{Detail(row.Step)}";
        }
    }

    private static string Detail(StepRecord step)
    {
        var detail = new StringBuilder();
        if (step is { Kind: StepKind.Tool or StepKind.Retriever, InputsJson: { } inputs })
        {
            detail.Append(' ').Append(Shorten(inputs));
        }

        detail.Append(" (").Append(Labels.Of(Savings.Worth(step)));
        if (Savings.Of(step) is not null)
        {
            detail.Append(", replayed");
        }

        detail.Append(')');
        var outcome = Labels.Ending(step) ?? Result(step);
        if (!string.IsNullOrEmpty(outcome))
        {
            detail.Append(" → ").Append(Format.Excerpt(outcome, MaxResultChars));
        }

        return detail.ToString();
    }

    private static string? Result(StepRecord step)
    {
        if (step.ModelCall is not { } call)
        {
            return step.OutputsJson is null ? null : Shorten(step.OutputsJson);
        }

        if (call.ToolCalls.Any())
        {
            return $"calls {string.Join(", ", call.ToolCalls.Select(tool => tool.Name))}";
        }

        return call.OutputText;
    }

    private static string Shorten(string json) => Format.Excerpt(Format.Value(json), MaxJsonChars);
}
