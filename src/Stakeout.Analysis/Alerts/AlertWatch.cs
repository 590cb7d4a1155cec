using System.Globalization;
using System.Text;
using System.Text.Json;
using Stakeout.Analysis.Files;
using Stakeout.Storage;

namespace Stakeout.Analysis.Alerts;

/// <summary>Posts once when a rule fires and once when it clears. A rule changes state only when its post was taken, so a failed one is tried again.</summary>
internal sealed class AlertWatch(AlertRules file, MonitorStore store, HttpClient http, TimeProvider time, Action<string> log)
{
    private readonly HashSet<AlertRule> _firing = [];

    public async Task RunAsync(CancellationToken cancellationToken)
    {
        using var timer = new PeriodicTimer(Times.ParseLength(file.Interval)!.Value, time);
        do
        {
            await CheckAsync(cancellationToken).ConfigureAwait(false);
        } while (await timer.WaitForNextTickAsync(cancellationToken).ConfigureAwait(false));
    }

    public async Task CheckAsync(CancellationToken cancellationToken)
    {
        foreach (var rule in file.Rules)
        {
            try
            {
                await CheckAsync(rule, cancellationToken).ConfigureAwait(false);
            }
            catch (Exception e) when (!cancellationToken.IsCancellationRequested)
            {
                log(
                    $"The alert '{rule.Name}' could not be checked or posted, and will be tried again. {(e is HttpRequestException ? e : store.Explain(e) ?? e).Message}"
                );
            }
        }
    }

    private async Task CheckAsync(AlertRule rule, CancellationToken cancellationToken)
    {
        var now = time.GetUtcNow();
        var runs = await StatsAsync(null).ConfigureAwait(false);

        // A run that has not ended is no success.
        var count =
            rule.Measure != AlertMeasure.ErrorRate
                ? runs?.Count ?? 0
                : (runs?.Errors ?? 0)
                    + ((await StatsAsync(RecordStatus.Completed).ConfigureAwait(false))?.Count ?? 0)
                    + ((await StatsAsync(RecordStatus.Cancelled).ConfigureAwait(false))?.Count ?? 0);
        var value = rule.Measure switch
        {
            AlertMeasure.ErrorRate => count == 0 ? null : (double?)runs?.Errors / count,
            AlertMeasure.P95Ms => runs?.P95Ms,
            _ => (double?)runs?.Totals.CostUsd,
        };
        var fires = value > rule.Above && (_firing.Contains(rule) || count >= rule.MinRuns);
        if (fires == _firing.Contains(rule))
        {
            return;
        }

        var state = fires ? "firing" : "cleared";
        var text = string.Create(
            CultureInfo.InvariantCulture,
            $"Stakeout alert '{rule.Name}' is {state}: {rule.Measure.ToWireName()} is {value?.ToString("0.######", CultureInfo.InvariantCulture) ?? "unknown"} over {Format.Many(count, "run")} in {rule.Window}; the limit is {rule.Above}."
        );
        var post = new
        {
            Text = text,
            Rule = rule.Name,
            State = state,
            rule.Measure,
            Value = value,
            rule.Above,
            rule.Window,
            rule.RunName,
            Runs = count,
            At = now,
        };
        using var content = new StringContent(
            JsonSerializer.Serialize(post, JsonFile.Options),
            Encoding.UTF8,
            "application/json"
        );
        using var response = await http.PostAsync(file.Webhook, content, cancellationToken).ConfigureAwait(false);
        response.EnsureSuccessStatusCode();
        _ = fires ? _firing.Add(rule) : _firing.Remove(rule);
        log(text);

        async Task<StatsRow?> StatsAsync(RecordStatus? status) =>
            (
                await store
                    .GetStatsAsync(
                        StatsGroup.All,
                        new()
                        {
                            Name = rule.RunName,
                            Status = status,
                            Since = now - Times.ParseLength(rule.Window),
                        },
                        cancellationToken
                    )
                    .ConfigureAwait(false)
            ).FirstOrDefault();
    }
}
