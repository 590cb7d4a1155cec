using System.Net;
using MongoDB.Driver;
using Npgsql;
using Stakeout.Tests.Support.Servers;

namespace Stakeout.Tests.Collector.Receiving;

public sealed class StartWithoutStoreTests
{
    private const string Serve = "serve --port 0 --grpc-port 0";

    [Theory]
    [InlineData("postgres")]
    [InlineData("mongodb")]
    public async Task It_starts_while_the_store_is_down_and_serves_once_it_is_back(string kind)
    {
        using var database = await TestDatabase.CreateAsync(kind);
        await database.Open().ImportAsync(Traces.Otlp(Traces.Agent));
        var isPostgres = kind == "postgres";
        var port = isPostgres
            ? new NpgsqlConnectionStringBuilder(database.Address).Port
            : new MongoUrl(database.Address).Server.Port;
        using var proxy = new FaultProxy(port) { Fault = Fault.Refuse };
        var tool = new Tool(database);
        tool.Variables[isPostgres ? "POSTGRES_URI" : "MONGO_URI"] = ByWayOf(proxy, database.Address, isPostgres);

        using var served = await Served.StartAsync(tool);

        await served.Process.LineAsync("Starting without the store");
        var responses = await Task.WhenAll(served.Http.GetAsync(""), served.Http.GetAsync("api/runs"));
        Assert.All(responses, response => Assert.Equal(HttpStatusCode.ServiceUnavailable, response.StatusCode));

        proxy.Fault = Fault.None;
        await Checks.UntilAsync(async () => (await served.Http.GetAsync("health")).IsSuccessStatusCode);
        Assert.Contains(Traces.TraceId, await served.Http.GetStringAsync("api/runs"));
    }

    [Fact]
    public async Task A_database_that_the_server_does_not_have_stops_the_start()
    {
        using var database = await TestDatabase.CreateAsync("postgres");
        using var tool = new Tool(database);
        tool.Variables["POSTGRES_URI"] = new NpgsqlConnectionStringBuilder(database.Address)
        {
            Database = "missing",
        }.ToString();

        var result = await tool.RunAsync(Serve, exits: 2);

        Assert.Contains("Create the database", result.Error);
    }

    [Fact]
    public async Task A_file_that_is_no_store_stops_the_start()
    {
        using var tool = new Tool();
        var path = tool.Write("notes.txt", new string('x', 4096));

        var result = await tool.RunAsync($"{Serve} --store {path}", exits: 5);

        Assert.Contains("not a SQLite database", result.Error);
    }

    private static string ByWayOf(FaultProxy proxy, string address, bool isPostgres)
    {
        if (isPostgres)
        {
            return new NpgsqlConnectionStringBuilder(address) { Host = "127.0.0.1", Port = proxy.Port }.ToString();
        }

        return new MongoUrlBuilder(address) { Server = new("127.0.0.1", proxy.Port), DirectConnection = true }.ToString();
    }
}
