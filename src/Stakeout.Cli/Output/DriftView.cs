using Stakeout.Analysis.Checks;

namespace Stakeout.Cli.Output;

/// <summary>How far each measure has moved from its baseline, and the verdict.</summary>
internal static class DriftView
{
    private const int ListedTools = 5;

    public static void Write(Drift drift, DriftLimits limits)
    {
        var sides = $"{Format.Many(drift.CurrentRuns, "run")} against the baseline's {Format.Count(drift.BaselineRuns)}";
        if (drift.Verdict == DriftVerdict.TooFewRuns)
        {
            var reason = $": {sides}, and each side needs {limits.MinRuns} (--min-runs).";
            Terminal.Out.Wrapped(0, StyledText.Notable("Too few runs to tell"), reason);
            return;
        }

        WriteMeasures(drift);
        Terminal.Out.Line();
        var verdict = drift.Verdict == DriftVerdict.Drifted ? StyledText.Bad("Drift") : StyledText.Good("No drift");
        Terminal.Out.Wrapped(0, verdict, $" in {sides}.");
    }

    public static void WriteInstructions(string path, bool hasChanged)
    {
        if (hasChanged)
        {
            Terminal.Out.Wrapped(0, StyledText.Notable($"{path} has changed since the baseline."));
        }
        else
        {
            Terminal.Out.Wrapped(0, $"{path} is as it was.");
        }
    }

    private static void WriteMeasures(Drift drift)
    {
        var table = new Table(
            Column.Key(""),
            Column.Right("BASELINE"),
            Column.Right("NOW"),
            Column.Right("CHANGE"),
            Column.Left("")
        );
        foreach (var row in drift.Measures)
        {
            var (label, show) = Describe(row.Measure);
            var mark = row.HasDrifted ? StyledText.Bad("drift") : "";
            table.Add(label, show(row.Baseline), show(row.Current), ChangeOf(row), mark);
            if (row.Measure == DriftMeasure.ToolMix)
            {
                AddTools(table, drift.Tools);
            }
        }

        table.Write(Terminal.Out);
    }

    private static void AddTools(Table table, IEnumerable<ToolShare> tools)
    {
        foreach (var tool in tools.Take(ListedTools))
        {
            string[] cells = ["  " + tool.Name, Format.Percent(tool.Baseline), Format.Percent(tool.Current), "", ""];
            table.Add(cells.Select(StyledText.Dim));
        }
    }

    private static (string Label, Func<double?, string> Show) Describe(DriftMeasure measure) =>
        measure switch
        {
            DriftMeasure.ToolMix => ("Tool mix", _ => ""),
            DriftMeasure.ErrorRate => ("Failed runs", Format.Percent),
            DriftMeasure.RetryRate => ("Retried calls", Format.Percent),
            DriftMeasure.Steps => ("Steps a run", steps => $"{steps:0.#}"),
            DriftMeasure.Tokens => ("Tokens a run", tokens => Format.Count((long?)(tokens + 0.5))),
            DriftMeasure.CostUsd => ("Cost a run", cost => Format.Cost((decimal?)cost)),
            _ => ("Median time", Format.Duration),
        };

    private static string ChangeOf(DriftRow row)
    {
        // The change of the tool mix is a distance, which has no direction.
        var hasRisen = row.Measure != DriftMeasure.ToolMix && row.Change > 0;
        var percent = Format.Percent(row.Change);
        return hasRisen ? "+" + percent : percent;
    }
}
