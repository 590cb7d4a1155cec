using System.Text.Json;
using Stakeout.Analysis.Files;
using Stakeout.Storage;

namespace Stakeout.Analysis.Alerts;

/// <summary>Sends an <see cref="AlertNotice"/>, as JSON, to a webhook. It throws unless the webhook took it.</summary>
internal delegate Task AlertSender(Uri webhook, string json, CancellationToken cancellationToken);

/// <summary>Checks alert rules against a store, and sends one notice when a rule fires and one when it clears.</summary>
/// <remarks>
/// A rule is either clear or firing. It changes state only once its notice was taken, so a notice that failed is sent again
/// at the next check. A rule needs its minimum of runs to fire, but not to stay firing. One check runs at a time.
/// </remarks>
internal sealed class AlertWatch(AlertRules file, MonitorStore store, AlertSender send, TimeProvider time, Action<string> log)
{
    private readonly HashSet<AlertRule> _firing = [];

    /// <summary>Checks at once and then at the file's interval, until it is cancelled.</summary>
    public async Task RunAsync(CancellationToken cancellationToken)
    {
        var interval = Times.ParseLength(file.Interval)!.Value;
        using var timer = new PeriodicTimer(interval, time);
        do
        {
            await CheckAsync(cancellationToken).ConfigureAwait(false);
        } while (await timer.WaitForNextTickAsync(cancellationToken).ConfigureAwait(false));
    }

    /// <summary>Checks every rule. One that fails is logged, and does not stop the others.</summary>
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
                log($"The alert '{rule.Name}' could not be checked or posted, and will be tried again. {CauseOf(e)}");
            }
        }
    }

    private string CauseOf(Exception error)
    {
        // The store would take the webhook's network error for its own.
        if (error is HttpRequestException)
        {
            return error.Message;
        }

        return (store.Explain(error) ?? error).Message;
    }

    private async Task CheckAsync(AlertRule rule, CancellationToken cancellationToken)
    {
        var now = time.GetUtcNow();
        var reading = await MeasureAsync(rule, now, cancellationToken).ConfigureAwait(false);

        var wasFiring = _firing.Contains(rule);
        var hasEnoughRuns = wasFiring || reading.Runs >= rule.MinRuns;
        var isFiring = reading.Value > rule.Above && hasEnoughRuns;
        if (isFiring == wasFiring)
        {
            return;
        }

        var notice = AlertNotice.Of(rule, isFiring, reading.Value, reading.Runs, now);
        await send(file.Webhook, JsonSerializer.Serialize(notice, JsonFile.Options), cancellationToken).ConfigureAwait(false);

        if (isFiring)
        {
            _firing.Add(rule);
        }
        else
        {
            _firing.Remove(rule);
        }

        log(notice.Text);
    }

    private async Task<Reading> MeasureAsync(AlertRule rule, DateTimeOffset now, CancellationToken cancellationToken)
    {
        var inWindow = new RunQuery { Name = rule.RunName, Since = now - Times.ParseLength(rule.Window) };
        var stats = await StatsAsync(inWindow, cancellationToken).ConfigureAwait(false);
        switch (rule.Measure)
        {
            case AlertMeasure.ErrorRate:
                return await ErrorRateAsync(inWindow, stats?.Errors, cancellationToken).ConfigureAwait(false);
            case AlertMeasure.P95Ms:
                return new Reading(stats?.P95Ms, stats?.Count ?? 0);
            default:
                return new Reading((double?)stats?.Totals.CostUsd, stats?.Count ?? 0);
        }
    }

    // The rate is among the runs that ended, since one that has not is no success.
    private async Task<Reading> ErrorRateAsync(RunQuery inWindow, long? errors, CancellationToken cancellationToken)
    {
        var completed = await CountAsync(inWindow, RecordStatus.Completed, cancellationToken).ConfigureAwait(false);
        var cancelled = await CountAsync(inWindow, RecordStatus.Cancelled, cancellationToken).ConfigureAwait(false);
        var ended = (errors ?? 0) + completed + cancelled;
        var rate = ended == 0 ? null : (double?)errors / ended;
        return new Reading(rate, ended);
    }

    private async Task<long> CountAsync(RunQuery runs, RecordStatus status, CancellationToken cancellationToken)
    {
        var stats = await StatsAsync(runs with { Status = status }, cancellationToken).ConfigureAwait(false);
        return stats?.Count ?? 0;
    }

    private async Task<StatsRow?> StatsAsync(RunQuery runs, CancellationToken cancellationToken)
    {
        var rows = await store
            .GetStatsAsync(StatsGroup.All, runs with { ExactPercentiles = true }, cancellationToken)
            .ConfigureAwait(false);
        return rows is [var all] ? all : null;
    }

    /// <summary>A measure's value, null when it is unknown, and how many runs it rests on.</summary>
    private readonly record struct Reading(double? Value, long Runs);
}
