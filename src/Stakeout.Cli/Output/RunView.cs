using Stakeout.Analysis.Runs;

namespace Stakeout.Cli.Output;

/// <summary>A run as a tree with a waterfall, and one of its steps in full.</summary>
internal static class RunView
{
    private const int MaxDrawnDepth = 8;

    public static void Header(RunTree tree)
    {
        var run = tree.Run;
        Terminal.Out.Wrapped(0, StyledText.Bold(run.RunName), "  ", Views.Status(run.Status), "  ", StyledText.Dim(run.RunId));
        Views.Facts([
            (
                "Started",
                $"{Format.Time(run.StartedAt)} UTC{(run.LatencyMs is null ? "" : $", took {Format.Duration(run.LatencyMs)}")}"
            ),
            ("Usage", Labels.Usage(run.Totals)),
            ("Replayed", StepDetails.Replayed(tree)),
            ("Thread", run.ThreadId),
            ("User", run.UserId),
            ("Parent run", run.ParentRunId),
            ("Prompt", run.PromptVersion),
            ("Tags", run.Tags.Count == 0 ? null : string.Join(", ", run.Tags)),
            .. run.Metadata.OrderBy(pair => pair.Key, StringComparer.Ordinal).Select(pair => (pair.Key, (string?)pair.Value)),
            ("Over budget", run.ExceededBudget?.ToWireName()),
            ("Input", Short(run.InputsJson)),
            ("Output", Short(run.OutputsJson)),
            ("Error", run.Error is null ? null : Format.Excerpt(run.Error, 300)),
        ]);

        static string? Short(string? json) => json is null ? null : Format.Excerpt(Format.Value(json), 130);
    }

    public static void Tree(RunIndex run, List<WaterfallRow> rows)
    {
        var barWidth = Math.Max(Terminal.Out.Width - 68, 8) is var room && room > 12 ? 12 + ((room - 12) / 2) : room;
        var table = new Table(
            ("#", Layout.Right),
            ("STEP", Layout.Flexible),
            ("TIMELINE", Layout.Left),
            ("TIME", Layout.Right),
            ("IN", Layout.Right),
            ("OUT", Layout.Right),
            ("COST", Layout.Right)
        );
        List<bool> continues = [];
        foreach (var (step, depth, isLast, start, end, totals) in rows)
        {
            continues = [.. continues.Take(depth), !isLast];
            var guides = string.Concat(
                continues
                    .Skip(1)
                    .Select(
                        (goesOn, level) =>
                            level == depth - 1 ? (goesOn ? "├ " : "└ ")
                            : goesOn ? "│ "
                            : "  "
                    )
                    .TakeLast(MaxDrawnDepth)
            );
            var first = Math.Min((int)(start * barWidth), barWidth - 1);
            var bar = (new string('·', first) + new string('█', Math.Max((int)Math.Round(end * barWidth) - first, 1))).PadRight(
                barWidth,
                '·'
            );
            string[] usage =
                totals.ModelCalls == 0
                    ? ["", "", ""]
                    : [Format.Compact(totals.InputTokens), Format.Compact(totals.OutputTokens), Format.Cost(totals)];

            // Sums are dim, so that they are not read as further spending.
            table.Add([
                StyledText.Dim($"{run.Ref(step).Number}"),
                Views.ByStatus(step.Status, guides + Labels.Of(step)),
                Views.ByStatus(step.Status, bar),
                Format.Duration(step.LatencyMs),
                .. usage.Select(text => step.ModelCall is null ? StyledText.Dim(text) : text),
            ]);
            if (Labels.Ending(step) is { } ending)
            {
                table.Note(Views.ByStatus(step.Status, new string(' ', guides.Length) + ending));
            }
        }

        table.Write(Terminal.Out);
    }

    public static void Step(RunIndex run, StepRecord step)
    {
        var call = step.ModelCall;
        Terminal.Out.Wrapped(
            0,
            StyledText.Bold(run.Ref(step).ToString()),
            "  ",
            Views.Status(step.Status),
            "  ",
            StyledText.Dim(step.StepId)
        );
        Views.Facts([.. StepDetails.Of(run, step)]);
        Section("Error", step.ErrorStack ?? string.Join(": ", new[] { step.ErrorType, step.Error }.OfType<string>()));
        Section(
            call is not null ? "Request"
                : step.Kind == StepKind.Tool ? "Arguments"
                : "Input",
            Indented(step.InputsJson)
        );
        Section("Tools", Indented(call?.ToolDefinitionsJson));
        Messages("Prompt", call?.InputMessages ?? []);
        Messages("Reply", call?.OutputMessages ?? []);
        Section(step.Kind == StepKind.Tool ? "Result" : "Output", Indented(step.OutputsJson));

        static string Indented(string? json) => json is null ? "" : Format.Value(json, isIndented: true);
    }

    private static void Section(string title, string text)
    {
        if (text.Length > 0)
        {
            Title(title);
            Terminal.Out.Wrapped(2, text);
        }
    }

    private static void Messages(string title, IReadOnlyList<RecordedMessage> messages)
    {
        if (messages.Count > 0)
        {
            Title(title);
            messages.ToList().ForEach(message => Views.Message(message, 2));
        }
    }

    private static void Title(string title)
    {
        Terminal.Out.Line();
        Terminal.Out.Line(StyledText.Bold(title));
    }
}
