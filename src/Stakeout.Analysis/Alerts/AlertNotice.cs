using System.Globalization;

namespace Stakeout.Analysis.Alerts;

/// <summary>What a webhook is told when a rule fires or clears. Its members' names are kept for good.</summary>
internal sealed record AlertNotice(
    string Text,
    string Rule,
    string State,
    AlertMeasure Measure,
    double? Value,
    double Above,
    string Window,
    string? RunName,
    long Runs,
    DateTimeOffset At
)
{
    public static AlertNotice Of(AlertRule rule, bool isFiring, double? value, long runs, DateTimeOffset at)
    {
        var state = isFiring ? "firing" : "cleared";
        var shownValue = value?.ToString("0.######", CultureInfo.InvariantCulture) ?? "unknown";
        var shownLimit = rule.Above.ToString(CultureInfo.InvariantCulture);
        var text =
            $"Stakeout alert '{rule.Name}' is {state}: {rule.Measure.ToWireName()} is {shownValue} "
            + $"over {Format.Many(runs, "run")} in {rule.Window}; the limit is {shownLimit}.";

        return new AlertNotice(
            Text: text,
            Rule: rule.Name,
            State: state,
            Measure: rule.Measure,
            Value: value,
            Above: rule.Above,
            Window: rule.Window,
            RunName: rule.RunName,
            Runs: runs,
            At: at
        );
    }
}
