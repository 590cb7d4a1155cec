using System.Text.Json.Nodes;
using Stakeout.Analysis.Alerts;

namespace Stakeout.Tests.Analysis.Alerts;

public sealed class AlertWatchTests : IDisposable
{
    private static readonly AlertRule Errors = new("errors", AlertMeasure.ErrorRate, Above: 0.4, Window: "5m");

    private readonly TempStore _store = new();
    private readonly List<JsonNode> _sent = [];
    private readonly List<string> _log = [];
    private bool _isWebhookDown;
    private Action _afterSending;

    private IEnumerable<string> SentStates => _sent.Select(notice => (string)notice["state"]);

    [Fact]
    public async Task A_notice_says_what_was_measured_against_which_rule()
    {
        await _store.WriteAsync(Failed("a"), Records.Run("b"));

        await Watch(Errors with { RunName = "support" }).CheckAsync(default);

        Support.Checks.SameJson(
            """
            {
              "text": "Stakeout alert 'errors' is firing: error_rate is 0.5 over 2 runs in 5m; the limit is 0.4.",
              "rule": "errors", "state": "firing", "measure": "error_rate", "value": 0.5, "above": 0.4,
              "window": "5m", "run_name": "support", "runs": 2, "at": "2026-01-02T03:04:05+00:00"
            }
            """,
            Assert.Single(_sent).ToJsonString()
        );
    }

    [Fact]
    public async Task A_rule_that_keeps_firing_is_sent_once()
    {
        await _store.WriteAsync(Failed("a"));
        var watch = Watch(Errors);

        await watch.CheckAsync(default);
        await watch.CheckAsync(default);

        Assert.Equal(["firing"], SentStates);
    }

    [Fact]
    public async Task A_rule_clears_once_its_runs_have_left_the_window()
    {
        await _store.WriteAsync(Failed("a"));
        var watch = Watch(Errors);
        await watch.CheckAsync(default);

        _store.Time.Advance(TimeSpan.FromMinutes(6));
        await watch.CheckAsync(default);
        await watch.CheckAsync(default);

        Assert.Equal(["firing", "cleared"], SentStates);
    }

    [Fact]
    public async Task A_notice_that_was_not_taken_is_sent_again()
    {
        await _store.WriteAsync(Failed("a"));
        var watch = Watch(Errors);
        _isWebhookDown = true;
        await watch.CheckAsync(default);

        _isWebhookDown = false;
        await watch.CheckAsync(default);

        Assert.Equal(["firing"], SentStates);
        Assert.Equal("The alert 'errors' could not be checked or posted, and will be tried again. It is down.", _log[0]);
    }

    [Fact]
    public async Task A_rule_does_not_fire_on_too_few_runs()
    {
        await _store.WriteAsync(Failed("a"));

        await Watch(Errors with { MinRuns = 2 }).CheckAsync(default);

        Assert.Empty(_sent);
    }

    [Fact]
    public async Task A_rule_stays_firing_on_fewer_runs_than_it_needed_to_fire()
    {
        await _store.WriteAsync(Failed("older") with { StartedAt = Records.Origin.AddMinutes(-4) }, Failed("newer"));
        var watch = Watch(Errors with { MinRuns = 2 });
        await watch.CheckAsync(default);

        _store.Time.Advance(TimeSpan.FromMinutes(2));
        await watch.CheckAsync(default);

        Assert.Equal(["firing"], SentStates);
    }

    [Fact]
    public async Task Runs_that_have_not_ended_do_not_lower_the_error_rate()
    {
        await _store.WriteAsync(Failed("a"), Records.Run("b").Running(), Records.Run("c").Running());

        await Watch(Errors).CheckAsync(default);

        Assert.Equal(1, (double)Assert.Single(_sent)["value"]);
    }

    [Fact]
    public async Task A_value_at_the_limit_does_not_fire()
    {
        await _store.WriteAsync(Records.Run("a") with { LatencyMs = 50 });

        await Watch(new AlertRule("slow", AlertMeasure.P95Ms, Above: 50, Window: "5m")).CheckAsync(default);

        Assert.Empty(_sent);
    }

    [Fact]
    public async Task Cost_is_summed_over_the_window()
    {
        await _store.WriteAsync([.. new Story("a").Says("ok").All, .. new Story("b").Says("ok").All]);

        await Watch(new AlertRule("dear", AlertMeasure.CostUsd, Above: 0.0015, Window: "5m")).CheckAsync(default);

        Assert.Equal(0.002, (double)Assert.Single(_sent)["value"]);
    }

    [Fact]
    public async Task A_running_watch_checks_again_after_its_interval()
    {
        await _store.WriteAsync(Failed("a"));
        using var stop = new CancellationTokenSource(TimeSpan.FromMinutes(1));
        _afterSending = () =>
        {
            if (_sent.Count == 1)
            {
                _store.Time.Advance(TimeSpan.FromMinutes(6));
            }
            else
            {
                stop.Cancel();
            }
        };

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => Watch(Errors).RunAsync(stop.Token));

        Assert.Equal(["firing", "cleared"], SentStates);
    }

    public void Dispose() => _store.Dispose();

    private static RunRecord Failed(string id) => Records.Run(id) with { Status = RecordStatus.Failed };

    private AlertWatch Watch(AlertRule rule) =>
        new(new AlertRules(new Uri("http://webhook.test"), [rule]), _store.Store, SendAsync, _store.Time, _log.Add);

    private Task SendAsync(Uri webhook, string json, CancellationToken cancellationToken)
    {
        if (_isWebhookDown)
        {
            throw new HttpRequestException("It is down.");
        }

        _sent.Add(JsonNode.Parse(json));
        _afterSending?.Invoke();
        return Task.CompletedTask;
    }
}
