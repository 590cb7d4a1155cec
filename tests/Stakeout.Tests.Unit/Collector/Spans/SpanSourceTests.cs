using Stakeout.Tests.Sinks.Sqlite;

namespace Stakeout.Tests.Collector.Spans;

public sealed class SpanSourceTests
{
    [Fact]
    public async Task A_run_has_the_environment_and_release_of_its_resource()
    {
        const string Resource = """
            "attributes":[{"key":"deployment.environment.name","value":{"stringValue":"eu"}},
            {"key":"service.version","value":{"stringValue":"2.1"}},{"key":"service.name"
            """;
        using var database = new SqliteDatabase();
        var store = database.Open();

        await store.ImportAsync(
            Traces.Otlp(Traces.Agent).Replace("\"attributes\":[{\"key\":\"service.name\"", Resource, StringComparison.Ordinal)
        );

        Assert.Single((await store.ListRunsAsync(new() { Environment = "eu", Release = "2.1" })).Runs);
    }
}
