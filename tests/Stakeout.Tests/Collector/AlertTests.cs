using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Time.Testing;
using Stakeout.Analysis.Alerts;

namespace Stakeout.Tests.Collector;

public sealed class AlertTests
{
    private readonly ConcurrentQueue<JsonNode> _posts = new();
    private int _status = 200;

    [Fact]
    public async Task A_rule_posts_once_when_it_fires_and_once_when_it_clears_and_a_failed_post_is_repeated()
    {
        using var database = await ShopDatabase.CreateAsync("sqlite");
        await using var webhook = await WebhookAsync();
        var (time, log) = (new FakeTimeProvider(Shop.Refund.Run.StartedAt.AddMinutes(1)), new List<string>());
        AlertRule[] rules =
        [
            new("errors", AlertMeasure.ErrorRate, 0.4, "5m"),
            new("slow", AlertMeasure.P95Ms, 50, "2m", "refund"),
            new("dear", AlertMeasure.CostUsd, 0.013, "2d"),
            new("too few", AlertMeasure.ErrorRate, 0.1, "5m", MinRuns: 3),
            new("cheap", AlertMeasure.CostUsd, 1, "2d"),
        ];
        using var http = new HttpClient();
        var watch = new AlertWatch(new(webhook.Address, rules), database.Open(), http, time, log.Add);

        _status = 500;
        Assert.Empty(await CheckAsync());
        _status = 200;
        Assert.Equal(
            ["errors firing 0.5", $"slow firing {Story.Json(Shop.Refund.Tree.Run.LatencyMs)}", "dear firing 0.014"],
            await CheckAsync()
        );
        await database
            .Open()
            .WriteAsync(
                [
                    Shop.Refund.Run with
                    {
                        RunId = "unfinished",
                        RunName = "other",
                        Status = RecordStatus.Running,
                        EndedAt = null,
                        LatencyMs = null,
                    },
                ],
                default
            );
        Assert.Empty(await CheckAsync());
        time.Advance(TimeSpan.FromMinutes(10));
        Assert.Equal(["errors cleared 0", "slow cleared "], await CheckAsync());
        Assert.Empty(await CheckAsync());
        Assert.Equal(3, log.Count(line => line.Contains("will be tried again", StringComparison.Ordinal)));

        async Task<string[]> CheckAsync()
        {
            _posts.Clear();
            await watch.CheckAsync(default);
            return [.. _posts.Select(post => $"{post["rule"]} {post["state"]} {post["value"]}")];
        }
    }

    [Fact]
    public async Task Serve_reads_the_rules_and_watches_them_until_it_is_stopped()
    {
        using var database = await TestDatabase.CreateAsync("sqlite");
        await using var webhook = await WebhookAsync();
        using var tool = new Tool(database);
        var rules =
            $$"""{ "webhook": "{{webhook.Address}}", "interval": "1s", "rules": [{ "name": "slow", "measure": "p95_ms", "above": 0, "window": "1h" }] }""";
        Assert.Contains(
            "'hour' is not a length of time",
            (await tool.RunAsync(["serve", "--alerts", tool.Write("bad.json", rules.Replace("1h", "hour"))], 5)).Error
        );
        using var served = await Served.StartAsync(
            database,
            "--alerts",
            Path.Join(tool.Folder, tool.Write("alerts.json", rules))
        );

        await database
            .Open()
            .WriteAsync(new Story("now").With(run => run with { StartedAt = DateTimeOffset.UtcNow }).Tool("t", 1).All, default);

        await Checks.UntilAsync(() => !_posts.IsEmpty);
        Assert.StartsWith("Stakeout alert 'slow' is firing: p95_ms is 1.001 over 1 run in 1h", (string)_posts.Single()["text"]);
        await served.Process.SignalAsync("TERM");
        Assert.Equal(0, await served.Process.ExitAsync());
    }

    private Task<LoopbackServer> WebhookAsync() =>
        LoopbackServer.StartAsync(async context =>
        {
            if ((context.Response.StatusCode = _status) == 200)
            {
                _posts.Enqueue(await JsonNode.ParseAsync(context.Request.Body));
            }
        });
}
