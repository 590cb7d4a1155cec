using System.Text.Json.Nodes;
using Microsoft.Extensions.Time.Testing;
using Stakeout.Analysis.Alerts;
using Stakeout.Tests.Collector;

namespace Stakeout.Tests.Analysis.Alerts;

public sealed class SeveralRulesTests : IAsyncLifetime
{
    private static readonly AlertRule[] Rules =
    [
        new("errors", AlertMeasure.ErrorRate, 0.4, "5m"),
        new("slow", AlertMeasure.P95Ms, 50, "2m", "refund"),
        new("dear", AlertMeasure.CostUsd, 0.013, "2d"),
        new("too few", AlertMeasure.ErrorRate, 0.1, "5m", MinRuns: 3),
        new("cheap", AlertMeasure.CostUsd, 1, "2d"),
    ];

    private static readonly string[] Firing =
    [
        "errors firing 0.5",
        $"slow firing {Story.Json(Shop.Refund.Tree.Run.LatencyMs)}",
        "dear firing 0.014",
    ];

    private readonly CollectorDatabase _database = new();
    private readonly FakeTimeProvider _time = new(Shop.Refund.Run.StartedAt.AddMinutes(1));
    private readonly List<string> _log = [];
    private readonly List<JsonNode> _posts = [];
    private readonly AlertWatch _watch;
    private bool _isWebhookDown;

    public SeveralRulesTests()
    {
        _watch = new(new(new Uri("http://localhost/alerts"), Rules), _database.Store, PostAsync, _time, _log.Add);
    }

    [Fact]
    public async Task A_rule_posts_when_it_fires() => Assert.Equal(Firing, await CheckAsync());

    [Fact]
    public async Task A_failed_post_is_repeated()
    {
        _isWebhookDown = true;
        Assert.Empty(await CheckAsync());

        _isWebhookDown = false;

        Assert.Equal(Firing, await CheckAsync());
        Assert.Equal(3, _log.Count(line => line.Contains("will be tried again", StringComparison.Ordinal)));
    }

    [Fact]
    public async Task A_run_that_has_not_ended_changes_no_rule()
    {
        await CheckAsync();
        var unfinished = Shop.Refund.Run with
        {
            RunId = "unfinished",
            RunName = "other",
            Status = RecordStatus.Running,
            EndedAt = null,
            LatencyMs = null,
        };

        await _database.Store.WriteAsync([unfinished], default);

        Assert.Empty(await CheckAsync());
    }

    [Fact]
    public async Task A_rule_posts_once_when_it_clears()
    {
        await CheckAsync();

        _time.Advance(TimeSpan.FromMinutes(10));

        Assert.Equal(["errors cleared 0", "slow cleared "], await CheckAsync());
        Assert.Empty(await CheckAsync());
    }

    public ValueTask InitializeAsync() => _database.Store.WriteAsync(Shop.Records, default);

    public ValueTask DisposeAsync()
    {
        _database.Dispose();
        return ValueTask.CompletedTask;
    }

    /// <summary>The posts that the webhook took in one check, as "rule state value".</summary>
    private async Task<string[]> CheckAsync()
    {
        _posts.Clear();
        await _watch.CheckAsync(default);
        return [.. _posts.Select(post => $"{post["rule"]} {post["state"]} {post["value"]}")];
    }

    private Task PostAsync(Uri webhook, string json, CancellationToken cancellationToken)
    {
        if (_isWebhookDown)
        {
            throw new HttpRequestException("500 (Internal Server Error)");
        }

        _posts.Add(JsonNode.Parse(json));
        return Task.CompletedTask;
    }
}
