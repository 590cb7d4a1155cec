using Stakeout.Collector.Import;
using Stakeout.Storage;

namespace Stakeout.Tests.Collector.Spans;

/// <summary>Each store derives sums in its own way. The unit tests cover SQLite, but have time for only a few orders.</summary>
public sealed class TracesInEachStoreTests
{
    public static TheoryData<string> Kinds => ["postgres", "mongodb"];

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task An_import_stores_what_it_does_in_SQLite(string kind)
    {
        using var database = await TestDatabase.CreateAsync(kind);
        using var sqlite = await TestDatabase.CreateAsync("sqlite");
        await sqlite.Open().ImportAsync(Traces.Otlp(Traces.Agent));
        var store = database.Open();

        var result = await store.ImportAsync(Traces.Otlp(Traces.Agent));

        Assert.Equal(new ImportResult(Runs: 1, Steps: 7, OtherSpans: 3, TracesWithoutGenAi: 0), result);
        Assert.Equal(await sqlite.Open().ExportWithoutRevisionsAsync(), await store.ExportWithoutRevisionsAsync());
        Assert.Equal(Traces.AgentTotals, (await store.GetRunAsync(Traces.TraceId)).Run.Totals);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task A_second_import_changes_nothing(string kind)
    {
        using var database = await TestDatabase.CreateAsync(kind);
        var store = database.Open();
        await store.ImportAsync(Traces.Otlp(Traces.Agent));
        var first = await store.ExportAsync();

        await store.ImportAsync(Traces.Otlp(Traces.Agent));

        Assert.Equal(first, await store.ExportAsync());
        Assert.Equal(Traces.AgentInputTokens, await InputTokensOfEventsAsync(database));
    }

    [Theory]
    [InlineData("sqlite", 60)]
    [InlineData("postgres", 5)]
    [InlineData("mongodb", 30)]
    public async Task Spans_in_any_order_with_repeats_give_the_run_that_an_import_does(string kind, int orders)
    {
        using var database = await TestDatabase.CreateAsync(kind);
        var store = database.Open();
        await store.ImportAsync(Traces.Otlp(Traces.Agent));
        var expected = await store.ExportWithoutRevisionsAsync();

        for (var seed = 0; seed < orders; seed++)
        {
            await store.PruneAsync(new Pruning(new() { ThreadId = "t-1" }), onProgress: null, default);

            await store.ReceiveOneByOneAsync(Arrivals.ShuffledAgent(seed));

            Assert.Equal(expected, await store.ExportWithoutRevisionsAsync());
            Assert.Equal(Traces.AgentInputTokens, await InputTokensOfEventsAsync(database));
        }
    }

    private static async Task<long> InputTokensOfEventsAsync(TestDatabase database)
    {
        var events = await database.AllAsync("events");
        return events.Sum(row => Convert.ToInt64(row.GetValueOrDefault("input_tokens"), null));
    }
}
