using System.Net;
using Stakeout.Analysis.Files;

namespace Stakeout.Tests.Collector.Receiving;

public sealed class SendTokenTests(SendTokenTests.WithBothTokens collector)
    : IClassFixture<SendTokenTests.WithBothTokens>,
        IAsyncLifetime
{
    private const string Token = "0123456789abcdef-token";
    private const string SendToken = "0123456789abcdef-send";
    private const string GrpcOk = "0";
    private const string GrpcPermissionDenied = "7";

    private Served Served => collector.Served;

    [Theory]
    [InlineData(SendToken)]
    [InlineData(Token)]
    public async Task Either_token_opens_every_way_in(string token)
    {
        Offer(Served, token);

        HttpResponseMessage[] responses =
        [
            await Served.PostAsync("v1/traces", Traces.Otlp(Traces.Agent)),
            await Served.PostAsync("v1/logs", "{}"),
            await Served.PostAsync("v1/metrics", "{}"),
            await Served.PostAsync("api/ingest", ExportedRecord.Write(new Story("new").Run)),
        ];
        string[] statuses =
        [
            await Served.GrpcAsync([]),
            await Served.GrpcAsync([], service: "logs.v1.LogsService"),
            await Served.GrpcAsync([], service: "metrics.v1.MetricsService"),
        ];

        Assert.All(responses, response => Assert.Equal(HttpStatusCode.OK, response.StatusCode));
        Assert.All(statuses, status => Assert.Equal(GrpcOk, status));
    }

    [Theory]
    [InlineData("GET", "")]
    [InlineData("GET", "run?id=aa01")]
    [InlineData("GET", "api/runs")]
    [InlineData("POST", "api/runs")]
    [InlineData("GET", "v1/traces")]
    [InlineData("DELETE", "api/ingest")]
    [InlineData("GET", "api/ingest/../runs")]
    [InlineData("GET", "v1/traces/%2e%2e/%2e%2e/api/runs")]
    [InlineData("GET", "v1/..%2Fapi%2Fruns")]
    [InlineData("GET", "api/runs/v1/traces")]
    [InlineData("GET", "api/runs?/v1/traces")]
    [InlineData("GET", "health/../api/runs")]
    public async Task The_send_token_opens_nothing_else(string method, string path)
    {
        Offer(Served, SendToken);
        var asWritten = new UriCreationOptions { DangerousDisablePathAndQueryCanonicalization = true };
        using var request = new HttpRequestMessage(new(method), new Uri($"{Served.Url}{path}", asWritten));

        using var response = await Served.Http.SendAsync(request);

        Assert.Equal(HttpStatusCode.Forbidden, response.StatusCode);
        Assert.Contains("can only send", await response.Content.ReadAsStringAsync());
    }

    [Fact]
    public async Task The_send_token_opens_no_other_gRPC_service()
    {
        Offer(Served, SendToken);

        Assert.Equal(GrpcPermissionDenied, await Served.GrpcAsync([], service: "other.v1.OtherService"));
    }

    [Fact]
    public async Task The_full_token_still_reads()
    {
        Offer(Served, Token);

        Assert.Equal(HttpStatusCode.OK, (await Served.Http.GetAsync("api/runs")).StatusCode);
    }

    [Fact]
    public async Task A_send_token_alone_makes_a_server_that_only_its_holders_can_send_to()
    {
        using var served = await Served.StartAsync(new Tool { Variables = { ["STAKEOUT_SEND_TOKEN"] = SendToken } });

        Assert.Equal(HttpStatusCode.Unauthorized, (await served.PostAsync("v1/traces", "{}")).StatusCode);
        Assert.Equal(HttpStatusCode.Forbidden, (await served.Http.GetAsync("api/runs")).StatusCode);
        Offer(served, SendToken);
        Assert.Equal(HttpStatusCode.OK, (await served.PostAsync("v1/traces", "{}")).StatusCode);
        Assert.Equal(HttpStatusCode.Forbidden, (await served.Http.GetAsync("api/runs")).StatusCode);
    }

    [Theory]
    [InlineData(Token, "the same as the token")]
    [InlineData("short", "Set STAKEOUT_SEND_TOKEN to at least 16")]
    public async Task An_unfit_send_token_stops_the_start(string sendToken, string says)
    {
        using var tool = new Tool();

        var result = await tool.RunAsync($"serve --port 0 --grpc-port 0 --token {Token} --send-token {sendToken}", exits: 2);

        Assert.Contains(says, result.Error);
    }

    public ValueTask InitializeAsync() => new(collector.EnsureStartedAsync());

    public ValueTask DisposeAsync() => ValueTask.CompletedTask;

    private static void Offer(Served served, string token) =>
        served.Http.DefaultRequestHeaders.Authorization = new("Bearer", token);

    public sealed class WithBothTokens : SharedCollector
    {
        protected override async Task StartAsync()
        {
            Database = await ShopDatabase.CreateAsync("sqlite");
            Served = await Served.StartAsync(Database, "--token", Token, "--send-token", SendToken);
        }
    }
}
