using System.Net;
using Microsoft.Data.Sqlite;
using Stakeout.Collector.Receiving;

namespace Stakeout.Tests.Collector.Receiving;

public sealed class StoreTroubleTests
{
    private const int Admitted = CollectorEndpoints.MaxActiveRequests + CollectorEndpoints.MaxWaitingRequests;
    private const string GrpcUnavailable = "14";

    [Fact]
    public async Task A_slow_store_holds_senders_back()
    {
        using var database = await ShopDatabase.CreateAsync("sqlite");
        using var served = await Served.StartAsync(database);
        List<Task<HttpResponseMessage>> sent;
        await using (var blocker = new SqliteConnection($"Data Source={database.Address};Pooling=false"))
        {
            blocker.Open();
            using var writeLock = blocker.BeginTransaction(deferred: false);
            sent = [.. Enumerable.Range(0, Admitted + 1).Select(_ => SendTraceAsync(served))];

            var firstAnswer = await await Task.WhenAny(sent);
            Assert.Equal(HttpStatusCode.TooManyRequests, firstAnswer.StatusCode);
            Assert.Equal(TimeSpan.FromSeconds(2), firstAnswer.Headers.RetryAfter.Delta);
            Assert.Equal(GrpcUnavailable, await served.GrpcAsync([]));
        }

        var answers = await Task.WhenAll(sent);
        Assert.Equal(Admitted, answers.Count(response => response.IsSuccessStatusCode));
    }

    [Fact]
    public async Task A_store_that_breaks_never_gets_a_success()
    {
        using var database = await ShopDatabase.CreateAsync("sqlite");
        using var served = await Served.StartAsync(database);
        (await SendTraceAsync(served)).EnsureSuccessStatusCode();

        await database.QueryAsync("DROP VIEW events; DROP TABLE runs");

        HttpResponseMessage[] answers =
        [
            await SendTraceAsync(served),
            await served.Http.GetAsync("health"),
            await served.Http.GetAsync("api/runs"),
            await served.Http.GetAsync(""),
        ];
        Assert.All(answers, response => Assert.Equal(HttpStatusCode.ServiceUnavailable, response.StatusCode));
    }

    private static Task<HttpResponseMessage> SendTraceAsync(Served served) =>
        served.PostAsync("v1/traces", Traces.Otlp(Traces.Agent));
}
