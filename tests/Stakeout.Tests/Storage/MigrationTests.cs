using System.Text.Json;
using Stakeout.Storage;
using Stakeout.Tests.Formats;

namespace Stakeout.Tests.Storage;

/// <summary>Stores of schema version 1, before, during and after their upgrade.</summary>
public sealed class MigrationTests(ITestOutputHelper output)
{
    private static readonly DateTimeOffset End = new(2026, 1, 10, 0, 0, 0, TimeSpan.Zero);

    public static TheoryData<string> Kinds { get; } = ["sqlite", "postgres", "mongodb"];

    public static TheoryData<string> SqlKinds { get; } = ["sqlite", "postgres", "postgres 18"];

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task Reading_changes_nothing(string kind)
    {
        using var database = await ReleasedAsync(kind);
        var store = database.Open();

        await AnswersAsync(store);
        store.Close();

        Assert.Equal(1, await database.Open().ReadVersionAsync(default));
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task The_released_store_gives_the_same_answers_after_its_upgrade(string kind)
    {
        using var database = await ReleasedAsync(kind);
        var store = database.Open();
        var before = await AnswersAsync(store);

        await MigrateAsync(store);

        Assert.Equal(2, await store.ReadVersionAsync(default));
        Assert.Equal(before, await AnswersAsync(store));
    }

    [Theory]
    [MemberData(nameof(SqlKinds))]
    public async Task The_tables_and_a_users_view_read_the_same_after_messages_are_shared(string kind)
    {
        using var database = await FirstVersionAsync(kind, runs: 30);
        await database.QueryAsync("CREATE VIEW prompts AS SELECT message_scope, content FROM messages WHERE role = 'system'");
        var before = await RowsAsync();

        await MigrateAsync(database.Open());

        Assert.Equal(2, (await database.AllAsync("stakeout_shared_messages")).Count);
        Assert.Equal(before, await RowsAsync());

        async Task<List<string>> RowsAsync()
        {
            string[] tables = ["steps", "messages", "events", "prompts"];
            var rows = await Task.WhenAll(tables.Select(database.AllAsync));
            return
            [
                .. rows.SelectMany(table => table).Select(row => JsonSerializer.Serialize(row)).Order(StringComparer.Ordinal),
            ];
        }
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task The_first_write_upgrades_it(string kind)
    {
        using var database = await ReleasedAsync(kind);
        var store = database.Open();

        await store.WriteAsync([Records.Run("new") with { Release = "1.2" }], default);

        Assert.Equal("1.2", (await store.GetRunAsync("new")).Run.Release);
        Assert.Equal(2, await store.ReadVersionAsync(default));
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task With_AutoMigrate_off_it_is_written_as_it_is(string kind)
    {
        using var database = await ReleasedAsync(kind);
        database.AutoMigrate = false;
        var store = database.Open();

        await store.WriteAsync([Records.Run("new") with { Release = "1.2" }], default);
        await store.RequireWritableAsync(service: null, default);

        Assert.NotNull(await store.GetRunAsync("new"));
        Assert.Equal(1, await store.ReadVersionAsync(default));
    }

    [Theory]
    [MemberData(nameof(SqlKinds))]
    public async Task An_upgrade_that_is_interrupted_answers_rightly_and_goes_on_from_there(string kind)
    {
        using var database = await FirstVersionAsync(kind, runs: 1200);
        var store = database.Open();
        await store.MigrateAsync(default);
        using var interruption = new CancellationTokenSource();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() =>
            store.CatchUpAsync(_ => interruption.Cancel(), interruption.Token)
        );

        Assert.Equal(1200, await CountAsync(store, new() { Search = "joinery" }));
        Assert.InRange((await database.Open().CatchUpAsync(onProgress: null, default)).IndexedRuns, 1000, 1199);
    }

    /// <summary>With STAKEOUT_TEST_FULL=1, of a million steps.</summary>
    [Theory]
    [InlineData("sqlite")]
    [InlineData("postgres")]
    public async Task A_store_migrates_under_a_live_writer_with_nothing_lost(string kind)
    {
        var runs = Environment.GetEnvironmentVariable("STAKEOUT_TEST_FULL") == "1" ? 111_112 : 1500;
        using var database = await FirstVersionAsync(kind, runs);
        var writer = database.Open();
        var clock = System.Diagnostics.Stopwatch.StartNew();
        var migration = Task.Run(() => Task.WhenAll(MigrateAsync(database.Open()), MigrateAsync(database.Open())));
        var longestWrite = TimeSpan.Zero;
        using var pace = new PeriodicTimer(TimeSpan.FromMilliseconds(50));
        foreach (
            var batch in new Month(runs: 100_000, End.AddDays(20))
                .Batches(runsOfEach: 10)
                .TakeWhile(_ => !migration.IsCompleted)
        )
        {
            var began = clock.Elapsed;
            await writer.WriteAsync(batch, default);
            longestWrite = new[] { longestWrite, clock.Elapsed - began }.Max();
            runs += 10;
            await pace.WaitForNextTickAsync();
        }

        await migration;

        output.WriteLine($"{runs} runs after {clock.Elapsed}; the longest write took {longestWrite}.");
        var calls = Assert.Single(await writer.GetStatsAsync(StatsGroup.All, new())).Totals;
        Assert.Equal(
            runs * Month.StepsPerRun,
            Convert.ToInt32((await database.QueryAsync("SELECT count(*) AS n FROM steps"))[0]["n"], null)
        );
        Assert.Equal(
            Assert.Single(await writer.GetStatsAsync(StatsGroup.All, new() { ExactPercentiles = true })).Totals,
            calls
        );
        Assert.Equal(runs, await CountAsync(writer, new() { Search = "joinery desk" }));
    }

    [Fact]
    public async Task A_SQLite_writer_of_version_1_cannot_leave_the_figures_behind()
    {
        using var database = await FirstVersionAsync("sqlite", runs: 1200);
        var store = database.Open();
        await MigrateAsync(store);

        await database.QueryAsync(CopyOfRun);

        Assert.Equal(1201, await CountAsync(store, new()));
        Assert.Equal(1, await CountAsync(store, new() { Search = "copy" }));
    }

    [Fact]
    public async Task A_PostgreSQL_writer_of_version_1_gets_an_error_that_blames_no_record()
    {
        using var database = await FirstVersionAsync("postgres", runs: 1);
        await MigrateAsync(database.Open());
        var writersLock = (long)(System.IO.Hashing.XxHash3.HashToUInt64("stakeout public"u8) >> 1);

        var error = await Assert.ThrowsAsync<Npgsql.PostgresException>(() =>
            database.QueryAsync($"BEGIN; SELECT pg_advisory_xact_lock_shared({writersLock}); {CopyOfRun}; COMMIT")
        );

        Assert.Equal(Npgsql.PostgresErrorCodes.ObjectNotInPrerequisiteState, error.SqlState);
    }

    [Fact]
    public async Task A_user_who_may_only_write_goes_on_writing_before_and_after_the_owner_upgrades()
    {
        using var database = await FirstVersionAsync("postgres", runs: 1);
        var role = $"writer_{Guid.NewGuid():N}";
        await database.QueryAsync(
            $"CREATE ROLE {role} LOGIN PASSWORD 'p'; GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO {role}"
        );
        var address = new Npgsql.NpgsqlConnectionStringBuilder(database.Address) { Username = role, Password = "p" };
        var app = Stakeout.Sinks.Postgres.PostgresStore.Connect(address.ConnectionString, new());
        List<string> notices = [];
        app.Noticed += notices.Add;
        var batches = new Month(runs: 2, End.AddDays(1)).Batches(runsOfEach: 1).ToList();

        await app.WriteAsync(batches[0], default);
        await MigrateAsync(database.Open());
        await app.WriteAsync(batches[1], default);
        await app.CatchUpAsync(onProgress: null, default);

        Assert.Contains("stakeout migrate as the owner", Assert.Single(notices));
        Assert.Equal(3, await CountAsync(app, new() { Search = "joinery" }));
        Assert.NotNull(await app.GetRunAsync(batches[1][0].RunId));
        app.Close();
    }

    [Fact]
    public async Task Under_row_level_security_nothing_is_summed_or_shared_for_all_users()
    {
        using var database = await FirstVersionAsync("postgres", runs: 50);
        await database.QueryAsync("ALTER TABLE runs ENABLE ROW LEVEL SECURITY");
        var store = database.Open();

        await MigrateAsync(store);
        await store.WriteAsync(new Month(runs: 1, End.AddDays(1)).Batches(runsOfEach: 1).Single(), default);

        Assert.Equal(51, await CountAsync(store, new() { Search = "joinery" }));
        foreach (var table in (string[])["stakeout_rollups", "stakeout_words", "stakeout_shared_messages"])
        {
            Assert.Empty(await database.AllAsync(table));
        }
    }

    [Fact]
    public async Task A_released_PostgreSQL_store_is_upgraded_under_a_publication()
    {
        using var database = await FirstVersionAsync("postgres", runs: 1);
        await database.QueryAsync("CREATE PUBLICATION everything FOR ALL TABLES");

        await MigrateAsync(database.Open());

        Assert.Equal(2, await database.Open().ReadVersionAsync(default));
    }

    private const string CopyOfRun = """
        INSERT INTO runs (run_id, graph_id, status, started_at, model_calls, unpriced_calls, trace_id, revision, content_state)
        SELECT 'copy', graph_id, status, started_at, 0, 0, trace_id, 1, content_state FROM runs LIMIT 1
        """;

    private static async Task MigrateAsync(MonitorStore store)
    {
        await store.MigrateAsync(default);
        await store.CatchUpAsync(onProgress: null, default);
    }

    private static async Task<long> CountAsync(MonitorStore store, RunQuery query) =>
        Assert.Single(await store.GetStatsAsync(StatsGroup.All, query)).Count;

    private static async Task<TestDatabase> ReleasedAsync(string kind)
    {
        var database = await TestDatabase.CreateAsync(kind);
        await Fixtures.RestoreAsync("v1", kind, database);
        return database;
    }

    /// <summary>Its stores do not upgrade it by writing.</summary>
    private static async Task<TestDatabase> FirstVersionAsync(string kind, int runs)
    {
        var database = await TestDatabase.CreateAsync(kind);
        database.AutoMigrate = false;
        await database.QueryAsync(FirstSchema.Script(kind.Split(' ')[0]));
        var store = database.Open();
        foreach (var batch in new Month(runs, End).Batches(runsOfEach: 200))
        {
            await store.WriteAsync(batch, default);
        }

        store.Close();
        return database;
    }

    private static async Task<List<string>> AnswersAsync(MonitorStore store)
    {
        var answers = await Fixtures.ExportOfAsync(store);
        foreach (var group in Enum.GetValues<StatsGroup>())
        {
            answers.Add(JsonSerializer.Serialize(await store.GetStatsAsync(group, new())));
        }

        foreach (var query in (RunQuery[])[new() { Search = "lamp" }, new() { Text = "lam" }])
        {
            var page = await store.ListRunsAsync(query);
            Assert.NotEmpty(page.Runs);
            answers.AddRange(page.Runs.Select(run => run.RunId));
        }

        return answers;
    }
}
