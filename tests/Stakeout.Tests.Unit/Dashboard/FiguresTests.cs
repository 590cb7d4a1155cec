using Microsoft.AspNetCore.Http;
using Stakeout.Dashboard;
using Stakeout.Tests.Analysis;

namespace Stakeout.Tests.Dashboard;

public sealed class FiguresTests : IAsyncLifetime
{
    private const int StoredRuns = 3;

    private readonly TempStore _store = new();
    private readonly Figures _figures;
    private bool _failsToCountAll;

    public FiguresTests() => _figures = new Figures(_store.Time);

    [Fact]
    public async Task Few_runs_are_counted_at_once()
    {
        var (runs, coverage) = await GetAsync(quickRuns: StoredRuns);

        Assert.Equal("all", runs);
        Assert.Equal(Coverage.Complete, coverage);
    }

    [Fact]
    public async Task Of_many_runs_the_newest_are_counted_first()
    {
        var (runs, coverage) = await GetAsync(quickRuns: 2);

        Assert.Equal("newest", runs);
        Assert.Equal(new Coverage(NewestRuns: 2), coverage);
    }

    [Fact]
    public async Task A_later_request_gets_the_count_of_all_with_its_time()
    {
        await Checks.UntilAsync(async () => (await GetAsync(quickRuns: 2)).Runs == "all");

        Assert.Equal(new Coverage(AsOf: Records.Origin), (await GetAsync(quickRuns: 2)).Coverage);
    }

    [Fact]
    public async Task A_count_that_has_grown_old_is_no_longer_given()
    {
        await Checks.UntilAsync(async () => (await GetAsync(quickRuns: 2)).Runs == "all");

        _store.Time.Advance(TimeSpan.FromMinutes(5));

        Assert.Equal("newest", (await GetAsync(quickRuns: 2)).Runs);
    }

    [Fact]
    public async Task A_count_that_failed_is_reported_beside_the_newest_runs()
    {
        _failsToCountAll = true;

        await Checks.UntilAsync(async () => (await GetAsync(quickRuns: 2)).Coverage.Failure is not null);

        Assert.Equal(new Coverage(NewestRuns: 2, Failure: "It took too long."), (await GetAsync(quickRuns: 2)).Coverage);
    }

    public async ValueTask InitializeAsync() =>
        await _store.WriteAsync([.. Enumerable.Range(0, StoredRuns).Select(i => Records.Run($"r{i}", start: 10 * i))]);

    public ValueTask DisposeAsync()
    {
        _store.Dispose();
        return ValueTask.CompletedTask;
    }

    private Task<(string Runs, Coverage Coverage)> GetAsync(int quickRuns)
    {
        var request = new PageRequest(
            new DefaultHttpContext(),
            PageNames.Nodes,
            _store.Store,
            _figures,
            _store.Time.GetUtcNow()
        );
        return _figures.GetAsync(request, new RunQuery(), quickRuns, CountAsync);
    }

    /// <summary>Says which runs it was asked to count.</summary>
    private Task<string> CountAsync(RunQuery runs, CancellationToken cancellationToken)
    {
        if (runs.Since is not null)
        {
            return Task.FromResult("newest");
        }

        return _failsToCountAll
            ? Task.FromException<string>(new TimeoutException("It took too long."))
            : Task.FromResult("all");
    }
}
