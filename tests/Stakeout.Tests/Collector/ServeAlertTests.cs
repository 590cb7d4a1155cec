using System.Collections.Concurrent;
using System.Text.Json.Nodes;

namespace Stakeout.Tests.Collector;

public sealed class ServeAlertTests
{
    [Fact]
    public async Task Serve_refuses_a_rule_that_it_cannot_read()
    {
        using var database = await TestDatabase.CreateAsync("sqlite");
        using var tool = new Tool(database);
        await using var webhook = await LoopbackServer.StartAsync(_ => Task.CompletedTask);
        var rules = tool.Write("bad.json", Rules(webhook.Address, window: "hour"));

        var result = await tool.RunAsync(["serve", "--alerts", rules], exits: 5);

        Assert.Contains("'hour' is not a length of time", result.Error);
    }

    [Fact]
    public async Task Serve_watches_the_rules_until_it_is_stopped()
    {
        using var database = await TestDatabase.CreateAsync("sqlite");
        using var folder = new TempFolder();
        ConcurrentQueue<JsonNode> posts = new();
        await using var webhook = await LoopbackServer.StartAsync(async context =>
            posts.Enqueue(await JsonNode.ParseAsync(context.Request.Body))
        );
        await File.WriteAllTextAsync(folder.File("alerts.json"), Rules(webhook.Address, window: "1h"));
        using var served = await Served.StartAsync(database, "--alerts", folder.File("alerts.json"));
        var story = new Story("now").With(run => run with { StartedAt = DateTimeOffset.UtcNow }).Tool("t", 1);

        await database.Open().WriteAsync(story.All, default);

        await Checks.UntilAsync(() => !posts.IsEmpty);
        Assert.StartsWith("Stakeout alert 'slow' is firing: p95_ms is 1.001 over 1 run in 1h", (string)posts.Single()["text"]);
        await served.Process.SignalAsync("TERM");
        Assert.Equal(0, await served.Process.ExitAsync());
    }

    private static string Rules(Uri webhook, string window) =>
        $$"""
            {
              "webhook": "{{webhook}}",
              "interval": "1s",
              "rules": [{ "name": "slow", "measure": "p95_ms", "above": 0, "window": "{{window}}" }]
            }
            """;
}
