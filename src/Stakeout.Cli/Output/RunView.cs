using Stakeout.Analysis.Runs;

namespace Stakeout.Cli.Output;

/// <summary>A run's details, and its steps as a tree with a waterfall.</summary>
internal static class RunView
{
    private const int MaxDrawnDepth = 8;
    private const int MaxValueChars = 130;
    private const int MaxErrorChars = 300;

    private const int WidthOfOtherColumns = 68;
    private const int MinBarWidth = 8;
    private const int UsualBarWidth = 12;

    public static void WriteHeader(RunTree tree)
    {
        var run = tree.Run;
        var started = $"{Format.Time(run.StartedAt)} UTC";
        if (run.LatencyMs is not null)
        {
            started += $", took {Format.Duration(run.LatencyMs)}";
        }

        var metadata = run.Metadata.OrderBy(pair => pair.Key, StringComparer.Ordinal);
        Views.Heading(run.RunName, run.Status, run.RunId);
        Views.Details([
            ("Started", started),
            ("Usage", Labels.Usage(run.Totals)),
            ("Replayed", StepDetails.Replayed(tree)),
            ("Thread", run.ThreadId),
            ("User", run.UserId),
            ("Parent run", run.ParentRunId),
            ("Environment", run.Environment),
            ("Release", run.Release),
            ("Prompt", run.PromptVersion),
            ("Tags", run.Tags.Count == 0 ? null : string.Join(", ", run.Tags)),
            .. metadata.Select(pair => (pair.Key, (string?)pair.Value)),
            ("Over budget", run.ExceededBudget?.ToWireName()),
            ("Input", Excerpt(run.InputsJson)),
            ("Output", Excerpt(run.OutputsJson)),
            ("Error", run.Error is null ? null : Format.Excerpt(run.Error, MaxErrorChars)),
        ]);
    }

    public static void WriteTree(RunIndex run, List<WaterfallRow> rows)
    {
        var barWidth = ChooseBarWidth();
        var table = new Table(
            Column.Right("#"),
            Column.Flexible("STEP"),
            Column.Left("TIMELINE"),
            Column.Right("TIME"),
            Column.Right("IN"),
            Column.Right("OUT"),
            Column.Right("COST")
        );

        // For the row and each step above it, from the top down: whether a sibling is still to come.
        List<bool> hasLaterSibling = [];
        foreach (var row in rows)
        {
            hasLaterSibling = [.. hasLaterSibling.Take(row.Depth), !row.IsLastChild];
            var guides = DrawGuides(hasLaterSibling, row.Depth);
            var step = row.Step;
            table.Add([
                StyledText.Dim($"{run.Ref(step).Number}"),
                Views.ByStatus(step.Status, guides + Labels.Of(step)),
                Views.ByStatus(step.Status, DrawBar(row, barWidth)),
                Format.Duration(step.LatencyMs),
                .. UsageCells(row),
            ]);
            if (Labels.Ending(step) is { } ending)
            {
                table.Note(Views.ByStatus(step.Status, new string(' ', guides.Length) + ending));
            }
        }

        table.Write(Terminal.Out);
    }

    private static string? Excerpt(string? json) => json is null ? null : Format.Excerpt(Format.Value(json), MaxValueChars);

    /// <summary>Beyond its usual width, the bar shares the room equally with the steps' names.</summary>
    private static int ChooseBarWidth()
    {
        var room = Math.Max(Terminal.Out.Width - WidthOfOtherColumns, MinBarWidth);
        if (room <= UsualBarWidth)
        {
            return room;
        }

        return UsualBarWidth + ((room - UsualBarWidth) / 2);
    }

    private static string DrawGuides(List<bool> hasLaterSibling, int depth)
    {
        // The top level has no guide.
        List<string> guides = [];
        for (var level = 1; level < hasLaterSibling.Count; level++)
        {
            guides.Add(Guide(isOwnLevel: level == depth, continues: hasLaterSibling[level]));
        }

        return string.Concat(guides.TakeLast(MaxDrawnDepth));
    }

    private static string Guide(bool isOwnLevel, bool continues) =>
        (isOwnLevel, continues) switch
        {
            (isOwnLevel: true, continues: true) => "├ ",
            (isOwnLevel: true, continues: false) => "└ ",
            (isOwnLevel: false, continues: true) => "│ ",
            (isOwnLevel: false, continues: false) => "  ",
        };

    /// <summary>However short a step was, it fills one cell.</summary>
    private static string DrawBar(WaterfallRow row, int width)
    {
        var start = Math.Min((int)(row.Start * width), width - 1);
        var end = (int)Math.Round(row.End * width);
        var bar = new string('·', start) + new string('█', Math.Max(end - start, 1));
        return bar.PadRight(width, '·');
    }

    private static StyledText[] UsageCells(WaterfallRow row)
    {
        var totals = row.Totals;
        string[] cells = ["", "", ""];
        if (totals.ModelCalls != 0)
        {
            cells = [Format.Compact(totals.InputTokens), Format.Compact(totals.OutputTokens), Format.Cost(totals)];
        }

        // Sums are dim, so that they are not read as further spending.
        var isSum = row.Step.ModelCall is null;
        return [.. cells.Select(text => isSum ? StyledText.Dim(text) : text)];
    }
}
