using System.Text.Json.Serialization;
using Stakeout.Analysis.Files;

namespace Stakeout.Analysis.Alerts;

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
    private const string Shape =
        """an alerts file. One has a "webhook" URL and "rules" like { "name": "errors", "measure": "error_rate", "above": 0.1, "window": "5m" }. The other measures are p95_ms and cost_usd.""";

    public static AlertRules Read(string path)
    {
        var file = JsonFile.Read<AlertRules>(path, Shape, 1);
        var fault =
            file.Webhook is not { IsAbsoluteUri: true, Scheme: "http" or "https" } ? "The webhook is not an http or https URL."
            : file.Rules.Count == 0 || file.Rules.Any(rule => rule is null) ? "It has no rule, or an empty one."
            : file
                .Rules.Select(rule => rule.Window)
                .Append(file.Interval)
                .FirstOrDefault(text => Times.ParseLength(text) is not { Ticks: > 0, TotalDays: <= 40 })
                is { } length
                ? $"'{length}' is not a length of time up to 40 days, such as 30s, 5m or 1h."
            : file.Rules.FirstOrDefault(rule => rule is { Measure: AlertMeasure.ErrorRate, Above: >= 1 }) is { } never
                ? $"The rule '{never.Name}' can never fire. Give an error rate as a share, such as 0.1."
            : null;
        return fault is null ? file : throw new InputException(fault, path);
    }
}
