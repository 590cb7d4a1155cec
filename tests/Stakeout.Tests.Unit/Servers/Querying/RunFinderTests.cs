using Stakeout.Analysis.Runs;
using Stakeout.Servers;
using Stakeout.Servers.Querying;
using Stakeout.Sinks.Sqlite;
using Stakeout.Storage;

namespace Stakeout.Tests.Servers.Querying;

public sealed class RunFinderTests(RunFinderTests.StoredRuns stored) : IClassFixture<RunFinderTests.StoredRuns>
{
    private static readonly RunIndex Steps = new(
        new Story("r1").Tool("read", new { }).Tool("write", new { }).Tool("read", new { }).Tree
    );

    private readonly RunFinder _finder = FinderOf(stored.Store);

    [Theory]
    [InlineData("latest", "bb01")]
    [InlineData("latest~0", "bb01")]
    [InlineData("latest~2", "aa01")]
    public async Task Latest_counts_back_from_the_newest_run(string reference, string runId) =>
        Assert.Equal(runId, (await _finder.FindAsync(reference)).Run.RunId);

    [Fact]
    public async Task A_unique_start_of_an_id_finds_its_run() => Assert.Equal("bb01", (await _finder.FindAsync("b")).Run.RunId);

    [Fact]
    public async Task A_whole_id_wins_over_the_ids_that_it_starts() =>
        Assert.Equal("aa01", (await _finder.FindAsync("aa01")).Run.RunId);

    [Fact]
    public async Task A_start_of_several_ids_lists_them()
    {
        var error = await Assert.ThrowsAsync<UsageException>(() => _finder.FindAsync("aa"));

        var lines = error.Message.Split('\n');
        Assert.Equal("'aa' starts the ids of several runs. Give more of it:", lines[0]);
        Assert.Equal(["  aa01  support", "  aa012  support"], lines[1..].Order(StringComparer.Ordinal));
    }

    [Theory]
    [InlineData("zz")]
    [InlineData("")]
    [InlineData("latest~3")]
    [InlineData("latest~-1")]
    [InlineData("latest~1000")]
    public async Task A_run_that_is_not_there_points_to_the_list(string reference)
    {
        var error = await Assert.ThrowsAsync<UsageException>(() => _finder.FindAsync(reference));

        Assert.Equal($"There is no run '{reference}'. See what there is with: stakeout list", error.Message);
    }

    [Fact]
    public async Task An_empty_store_says_how_to_record_a_first_run()
    {
        using var empty = new StoredRuns();

        var error = await Assert.ThrowsAsync<UsageException>(() => FinderOf(empty.Store).FindAsync("latest"));

        Assert.Equal($"The store at {empty.Store.Location} has no runs yet.\n{RunFinder.FirstRunAdvice}", error.Message);
    }

    [Theory]
    [InlineData("2")]
    [InlineData("write")]
    [InlineData("r1-2")]
    public void A_step_is_found_by_its_number_name_or_id(string reference) =>
        Assert.Equal("write", RunFinder.FindStep(Steps, reference).Name);

    [Fact]
    public void A_name_of_several_steps_lists_their_numbers()
    {
        var error = Assert.Throws<UsageException>(() => RunFinder.FindStep(Steps, "read"));

        Assert.Equal("'read' fits 2 steps. Name one by its number: 1, 3.", error.Message);
    }

    [Fact]
    public void A_step_that_is_not_there_points_to_the_run()
    {
        var error = Assert.Throws<UsageException>(() => RunFinder.FindStep(Steps, "delete"));

        Assert.Matches("^The run has no step 'delete'.* stakeout show r1$", error.Message);
    }

    private static RunFinder FinderOf(MonitorStore store) => new(() => Task.FromResult(store), CancellationToken.None);

    /// <summary>A store that is empty until it is initialised.</summary>
    public sealed class StoredRuns : IAsyncLifetime, IDisposable
    {
        private readonly TempFolder _folder = new();

        public StoredRuns() => Store = new SqliteStore(_folder.File("runs.db"), TimeProvider.System);

        internal MonitorStore Store { get; }

        public async ValueTask InitializeAsync()
        {
            MonitorRecord[] oldestFirst = [Records.Run("aa01"), Records.Run("aa012", start: 1), Records.Run("bb01", start: 2)];
            await Store.WriteAsync(oldestFirst, default);
        }

        public void Dispose()
        {
            Store.Close();
            _folder.Dispose();
        }

        public ValueTask DisposeAsync()
        {
            Dispose();
            return ValueTask.CompletedTask;
        }
    }
}
