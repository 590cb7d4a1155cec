using System.Net;
using System.Text;
using System.Text.Json.Nodes;
using Stakeout.Analysis.Files;

namespace Stakeout.Tests.Collector.Receiving;

public sealed class AccessTests(AccessTests.Guarded collector) : IClassFixture<AccessTests.Guarded>
{
    private const string Token = "0123456789abcdef-token";
    private const string GrpcUnauthenticated = "16";

    private static readonly string[] Paths =
    [
        "",
        "run?id=aa01",
        "dashboard.css",
        "api/runs",
        "api/runs/aa01",
        "api/threads/t-aa01",
        "api/stats",
    ];

    [Fact]
    public async Task Serving_beyond_loopback_needs_a_token()
    {
        using var database = await TestDatabase.CreateAsync("sqlite");
        using var tool = new Tool(database);

        var result = await tool.RunAsync("serve --host 0.0.0.0", exits: 2);

        Assert.Contains("needs a token", result.Error);
    }

    [Fact]
    public async Task Without_the_token_nothing_gets_out()
    {
        await collector.EnsureStartedAsync();

        var responses = await Task.WhenAll(Paths.Select(collector.Served.Http.GetAsync));

        Assert.All(responses, AssertAsksForToken);
    }

    [Fact]
    public async Task Without_the_token_nothing_gets_in()
    {
        await collector.EnsureStartedAsync();
        var served = collector.Served;

        AssertAsksForToken(await served.PostAsync("v1/traces", Traces.Otlp(Traces.Agent)));
        AssertAsksForToken(await served.PostAsync("api/ingest", ExportedRecord.Write(new Story("new").Run)));
        Assert.Equal(GrpcUnauthenticated, await served.GrpcAsync([]));

        var runs = await collector.Database.AllAsync("runs");
        Assert.Equal(4, runs.Count);
    }

    [Fact]
    public async Task The_health_check_needs_no_token()
    {
        await collector.EnsureStartedAsync();

        var health = JsonNode.Parse(await collector.Served.Http.GetStringAsync("health"));

        Assert.Equal("ok", (string)health["status"]);
    }

    [Theory]
    [InlineData("localhost", HttpStatusCode.OK)]
    [InlineData("stakeout.test", HttpStatusCode.OK)]
    [InlineData("localhost.example.test", HttpStatusCode.BadRequest)]
    public async Task With_the_token_only_an_allowed_host_name_is_answered(string host, HttpStatusCode expected)
    {
        await collector.EnsureStartedAsync();
        using var http = new HttpClient { BaseAddress = collector.Served.Url };
        http.DefaultRequestHeaders.Authorization = new(
            "Basic",
            Convert.ToBase64String(Encoding.UTF8.GetBytes($"anyone:{Token}"))
        );
        http.DefaultRequestHeaders.Host = host;

        var responses = await Task.WhenAll(Paths.Select(http.GetAsync));

        Assert.All(responses, response => Assert.Equal(expected, response.StatusCode));
    }

    private static void AssertAsksForToken(HttpResponseMessage response)
    {
        Assert.Equal(HttpStatusCode.Unauthorized, response.StatusCode);
        Assert.Equal("Basic", response.Headers.WwwAuthenticate.Single().Scheme);
    }

    /// <summary>The shop's runs behind a token.</summary>
    public sealed class Guarded : SharedCollector
    {
        protected override async Task StartAsync()
        {
            Database = await ShopDatabase.CreateAsync("sqlite");
            Served = await Served.StartAsync(Database, "--token", Token, "--allowed-host", "stakeout.test");
        }
    }
}
