using System.Net;
using Microsoft.Data.Sqlite;
using Npgsql;
using Stakeout.Tests.Support.Servers;

namespace Stakeout.Tests.Collector.Receiving;

public sealed class StoreTroubleTests
{
    [Fact]
    public async Task A_store_that_is_locked_does_not_hold_senders_until_they_give_up()
    {
        using var database = await ShopDatabase.CreateAsync("sqlite");
        using var served = await Served.StartAsync(database);
        await using (var blocker = new SqliteConnection($"Data Source={database.Address};Pooling=false"))
        {
            blocker.Open();
            using var writeLock = blocker.BeginTransaction(deferred: false);

            (await SendTraceAsync(served)).EnsureSuccessStatusCode();
        }

        await AssertTraceArrivesAsync(served, database);
    }

    [Theory]
    [InlineData(nameof(Fault.Refuse))]
    [InlineData(nameof(Fault.BlackHole))]
    public async Task Spans_that_were_taken_in_an_outage_outlast_the_collectors_death(string fault)
    {
        using var database = await TestDatabase.CreateAsync("postgres");
        var address = new NpgsqlConnectionStringBuilder(database.Address);
        using var proxy = new FaultProxy(address.Port);
        address.Port = proxy.Port;
        using (var killed = await Served.StartAsync(Through(address, database)))
        {
            proxy.Fault = Enum.Parse<Fault>(fault);
            (await SendTraceAsync(killed)).EnsureSuccessStatusCode();
            Assert.InRange(await killed.SpooledRecordsAsync(), Traces.Agent.Length, long.MaxValue);
            killed.Process.Kill();
        }

        proxy.Fault = Fault.Refuse;
        using var next = await Served.StartAsync(Through(address, database));
        await next.Process.LineAsync("spans are spooled");
        proxy.Fault = Fault.None;

        await AssertTraceArrivesAsync(next, database);
    }

    [Fact]
    public async Task Without_a_spool_a_store_that_cannot_be_used_never_gets_a_success()
    {
        using var database = await ShopDatabase.CreateAsync("sqlite");
        using var served = await Served.StartAsync(
            new Tool(database) { Variables = { ["Stakeout__Delivery__SpoolEnabled"] = "false" } }
        );
        (await SendTraceAsync(served)).EnsureSuccessStatusCode();

        await database.QueryAsync("UPDATE stakeout_schema SET version = 99");

        HttpResponseMessage[] answers =
        [
            await SendTraceAsync(served),
            await served.Http.GetAsync("health"),
            await served.Http.GetAsync("api/runs"),
            await served.Http.GetAsync(""),
        ];
        Assert.All(answers, response => Assert.Equal(HttpStatusCode.ServiceUnavailable, response.StatusCode));
    }

    private static Tool Through(NpgsqlConnectionStringBuilder address, TestDatabase database) =>
        new(database) { Variables = { ["POSTGRES_URI"] = address.ConnectionString } };

    private static Task<HttpResponseMessage> SendTraceAsync(Served served) =>
        served.PostAsync("v1/traces", Traces.Otlp(Traces.Agent));

    private static async Task AssertTraceArrivesAsync(Served served, TestDatabase database)
    {
        await Checks.UntilAsync(async () => await served.SpooledRecordsAsync() == 0);
        var tree = await database.Open().GetRunAsync(Traces.TraceId);
        Assert.Equal(Traces.AgentTotals, tree.Run.Totals);
    }
}
