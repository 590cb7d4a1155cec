using System.Text.Json.Serialization;
using Stakeout.Analysis.Files;

namespace Stakeout.Analysis.Alerts;

/// <summary>What an alert rule watches.</summary>
internal enum AlertMeasure
{
    ErrorRate,

    [JsonStringEnumMemberName("p95_ms")]
    P95Ms,
    CostUsd,
}

/// <summary>Fires when a measure of the runs that started within the window is above a limit.</summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record AlertRule(
    string Name,
    AlertMeasure Measure,
    double Above,
    string Window,
    string? RunName = null,
    int MinRuns = 1
);

/// <summary>An alerts file. Its members' names are kept for good.</summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record AlertRules(Uri Webhook, IReadOnlyList<AlertRule> Rules, string Interval = "15s", int Version = 1)
{
    private const int CurrentVersion = 1;
    private const int MaxDays = 40;

    private const string Description =
        """an alerts file. One has a "webhook" URL and "rules" like """
        + """{ "name": "errors", "measure": "error_rate", "above": 0.1, "window": "5m" }. """
        + "The other measures are p95_ms and cost_usd.";

    /// <exception cref="InputException">The file cannot be read, or holds a rule that could not work.</exception>
    public static AlertRules Read(string path)
    {
        var file = JsonFile.Read<AlertRules>(path, Description, CurrentVersion);
        if (file.FindFlaw() is { } flaw)
        {
            throw new InputException(flaw, path);
        }

        return file;
    }

    private static bool IsUsableLength(string text) => Times.ParseLength(text) is { Ticks: > 0, TotalDays: <= MaxDays };

    private string? FindFlaw()
    {
        if (Webhook is not { IsAbsoluteUri: true, Scheme: "http" or "https" })
        {
            return "The webhook is not an http or https URL.";
        }

        if (Rules.Count == 0 || Rules.Any(rule => rule is null))
        {
            return "It has no rule, or an empty one.";
        }

        var lengths = Rules.Select(rule => rule.Window).Append(Interval);
        if (lengths.FirstOrDefault(length => !IsUsableLength(length)) is { } unusable)
        {
            return $"'{unusable}' is not a length of time up to {MaxDays} days, such as 30s, 5m or 1h.";
        }

        if (Rules.FirstOrDefault(rule => rule is { Measure: AlertMeasure.ErrorRate, Above: >= 1 }) is { } neverFiring)
        {
            return $"The rule '{neverFiring.Name}' can never fire. Give an error rate as a share, such as 0.1.";
        }

        return null;
    }
}
