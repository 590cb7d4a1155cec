using System.Text.Json.Nodes;

namespace Stakeout.Tests.Collector.Receiving;

public sealed class SeveralCollectorsTests
{
    private const int TraceCount = 12;

    [Fact]
    public async Task Collectors_on_one_PostgreSQL_give_the_store_that_one_does()
    {
        var requests = Enumerable.Range(1, TraceCount).SelectMany(RequestsOfTrace).ToList();
        using var expected = await TestDatabase.CreateAsync("sqlite");
        await expected.Open().ImportAsync(string.Join('\n', requests));
        using var database = await TestDatabase.CreateAsync("postgres");
        using var first = await Served.StartAsync(database);
        using var second = await Served.StartAsync(database);

        // A trace's requests stay close together, so that they meet.
        foreach (var (seed, some) in requests.Chunk(requests.Count / TraceCount).Index())
        {
            var sending = some.Shuffled(seed)
                .Select((request, index) => (index % 2 == 0 ? first : second).PostAsync(Signals.PathOf(request), request));
            Assert.All(await Task.WhenAll(sending), answer => answer.EnsureSuccessStatusCode());
        }

        await Checks.UntilAsync(async () => await first.SpooledRecordsAsync() + await second.SpooledRecordsAsync() == 0);
        Assert.Equal(await expected.Open().ExportWithoutRevisionsAsync(), await database.Open().ExportWithoutRevisionsAsync());
    }

    private static IEnumerable<string> RequestsOfTrace(int trace)
    {
        var spans = Traces.Agent.Select(span => ((JsonObject)span).DeepClone().AsObject().InTrace(trace));
        var question = Signals.Log(10, "gen_ai.user.message", 62, ("content", $"Question {trace}")).InTrace(trace);
        return [.. spans.Select(span => Traces.Otlp(span)), Signals.Logs(question)];
    }
}
