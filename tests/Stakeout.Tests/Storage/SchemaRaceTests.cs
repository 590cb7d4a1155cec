namespace Stakeout.Tests.Storage;

public sealed class SchemaRaceTests
{
    private const int Processes = 5;
    private const int RunsEach = 3;

    [Theory]
    [InlineData("sqlite")]
    [InlineData("postgres")]
    [InlineData("mongodb")]
    public async Task Many_processes_create_the_schema_at_once(string kind)
    {
        using var database = await TestDatabase.CreateAsync(kind);
        var workers = Enumerable.Range(0, Processes).Select(_ => ChildProcess.Worker(database.Variables)).ToList();
        try
        {
            await Task.WhenAll(workers.Select(worker => worker.LineAsync("ready")));

            await Task.WhenAll(workers.Select(worker => worker.AskAsync($"runs {RunsEach} shared")));
            var flushed = await Task.WhenAll(workers.Select(worker => worker.AskAsync("flush 60", "flushed")));

            Assert.All(flushed, answer => Assert.Equal(["True"], answer));
        }
        finally
        {
            foreach (var worker in workers)
            {
                worker.Dispose();
            }
        }

        var page = await database.Open().ListRunsAsync(new());
        Assert.Equal(Enumerable.Repeat<long?>(500, Processes * RunsEach), page.Runs.Select(run => run.Totals.InputTokens));
    }
}
