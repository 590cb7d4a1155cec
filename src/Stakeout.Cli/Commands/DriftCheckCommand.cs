using Stakeout.Analysis.Checks;

namespace Stakeout.Cli.Commands;

internal sealed class DriftCheckCommand()
    : ToolCommand(
        "check",
        "Compare the runs since a baseline with it. Exits 1 on drift.",
        [DriftSaveCommand.File, Threshold, RateThreshold, MinRuns, .. DriftSaveCommand.Filters]
    )
{
    private const double DefaultThreshold = 0.25;
    private const double DefaultRateThreshold = 0.1;

    private static readonly Option<double?> Threshold = Values.Number(
        "--threshold",
        "share",
        $"How far the tool mix, steps, tokens, cost and latency may move. By default, {DefaultThreshold}.",
        0.0,
        1000
    );
    private static readonly Option<double?> RateThreshold = Values.Number(
        "--rate-threshold",
        "share",
        $"How far the error and retry rates may move. By default, {DefaultRateThreshold}.",
        0.0,
        1
    );
    private static readonly Option<int?> MinRuns = Values.Number(
        "--min-runs",
        "n",
        $"How many runs each side needs. By default, {DriftSaveCommand.DefaultMinRuns}.",
        1,
        1_000_000
    );

    protected override async Task<int> RunAsync(CommandContext call)
    {
        var path = call.Get(DriftSaveCommand.File);
        var baseline = File.Exists(path)
            ? DriftBaseline.Read(path)
            : throw new UsageException($"There is no baseline {path}. Make one with: stakeout drift save");
        var limits = new DriftLimits(
            call.Get(Threshold) ?? DefaultThreshold,
            call.Get(RateThreshold) ?? DefaultRateThreshold,
            call.Get(MinRuns) ?? DriftSaveCommand.DefaultMinRuns
        );
        var drift = Drift.Between(
            baseline.Profile,
            await DriftSaveCommand.ProfileAsync(call, baseline.LaterRuns(call.Query())),
            limits
        );
        var hasChanged = baseline.Instructions?.HasChanged(path);
        call.Print(
            new
            {
                drift.Verdict,
                drift.BaselineRuns,
                drift.CurrentRuns,
                drift.Measures,
                drift.Tools,
                InstructionsChanged = hasChanged,
            },
            () =>
            {
                Write(drift, limits);
                if (hasChanged is { } changed)
                {
                    Terminal.Out.Wrapped(
                        0,
                        changed
                            ? StyledText.Notable($"{baseline.Instructions!.Path} has changed since the baseline.")
                            : $"{baseline.Instructions!.Path} is as it was."
                    );
                }
            }
        );
        return drift.Verdict == DriftVerdict.Drifted ? ExitCodes.Found : ExitCodes.Done;
    }

    private static void Write(Drift drift, DriftLimits limits)
    {
        var sides = $"{Format.Many(drift.CurrentRuns, "run")} against the baseline's {Format.Count(drift.BaselineRuns)}";
        if (drift.Verdict == DriftVerdict.TooFewRuns)
        {
            Terminal.Out.Wrapped(
                0,
                StyledText.Notable("Too few runs to tell"),
                $": {sides}, and each side needs {limits.MinRuns} (--min-runs)."
            );
            return;
        }

        var table = new Table(
            ("", Layout.Key),
            ("BASELINE", Layout.Right),
            ("NOW", Layout.Right),
            ("CHANGE", Layout.Right),
            ("", Layout.Left)
        );
        foreach (var row in drift.Measures)
        {
            (string Label, Func<double?, string> Show) measure = row.Measure switch
            {
                DriftMeasure.ToolMix => ("Tool mix", _ => ""),
                DriftMeasure.ErrorRate => ("Failed runs", Format.Percent),
                DriftMeasure.RetryRate => ("Retried calls", Format.Percent),
                DriftMeasure.Steps => ("Steps a run", steps => $"{steps:0.#}"),
                DriftMeasure.Tokens => ("Tokens a run", tokens => Format.Count((long?)(tokens + 0.5))),
                DriftMeasure.CostUsd => ("Cost a run", cost => Format.Cost((decimal?)cost)),
                _ => ("Median time", Format.Duration),
            };
            table.Add(
                measure.Label,
                measure.Show(row.Baseline),
                measure.Show(row.Current),
                row.Measure == DriftMeasure.ToolMix ? Format.Percent(row.Change) : Signed(row.Change),
                row.HasDrifted ? StyledText.Bad("drift") : ""
            );
            foreach (var tool in row.Measure == DriftMeasure.ToolMix ? drift.Tools.Take(5) : [])
            {
                table.Add([
                    .. new[] { "  " + tool.Name, Format.Percent(tool.Baseline), Format.Percent(tool.Current), "", "" }.Select(
                        StyledText.Dim
                    ),
                ]);
            }
        }

        table.Write(Terminal.Out);
        Terminal.Out.Line();
        Terminal.Out.Wrapped(
            0,
            drift.Verdict == DriftVerdict.Drifted ? StyledText.Bad("Drift") : StyledText.Good("No drift"),
            $" in {sides}."
        );

        static string Signed(double? change) => (change > 0 ? "+" : "") + Format.Percent(change);
    }
}
