using Npgsql;
using Stakeout.Sinks.Postgres;
using Stakeout.Storage;
using Stakeout.Tests.Collector;
using Stakeout.Tests.Delivery;
using Stakeout.Tests.Support.Servers;

namespace Stakeout.Tests.Sinks.Postgres;

/// <summary>What operators do to a PostgreSQL while an app writes to it.</summary>
public sealed class PostgresOperationsTests : IAsyncLifetime
{
    private const string Password = "right-password-17";

    private readonly string _user = $"u{Guid.NewGuid():N}";
    private TestDatabase _database;
    private MonitorStore _store;

    public async ValueTask InitializeAsync()
    {
        _database = await TestDatabase.CreateAsync("postgres");
        _store = _database.Open();
    }

    public ValueTask DisposeAsync()
    {
        _database?.Dispose();
        return default;
    }

    [Theory]
    [InlineData("postgresql://postgres@127.0.0.1:{address}/postgres")]
    [InlineData("postgresql://postgres@127.0.0.1:{address}/postgres?target_session_attrs=read-write")]
    [InlineData("postgresql://postgres@127.0.0.1:{old},127.0.0.1:{new}/postgres?target_session_attrs=read-write")]
    [InlineData("postgresql://postgres@127.0.0.1:{old},127.0.0.1:{new}/postgres")]
    public async Task After_a_failover_the_running_app_writes_to_the_new_primary(string uri)
    {
        await using var old = await LocalPostgres.CreateAsync();
        await using var standby = await old.CreateStandbyAsync();
        using var address = new FaultProxy(old.Port);
        uri = uri.Replace("{address}", $"{address.Port}").Replace("{old}", $"{old.Port}").Replace("{new}", $"{standby.Port}");
        await using var rig = new Rig(build: builder => builder.AddPostgres(uri));
        rig.RecordRuns(1);
        await rig.RunsAsync();

        // The address follows only after the app has connected to the demoted server.
        await old.SwitchOverToAsync(standby);
        rig.RecordRuns(1);
        await Checks.UntilAsync(() =>
            rig.Status(sink: 1) is { Pending: 0 } || $"{rig.Status(sink: 1).Error}".Contains("25006")
        );
        address.TargetPort = standby.Port;

        await Checks.UntilAsync(async () => (await Sql.PostgresAsync(standby.ConnectionString, "SELECT FROM runs")).Count == 2);
    }

    [Fact]
    public async Task Under_a_publication_of_all_tables_the_store_is_made_written_and_erased_from()
    {
        await _database.QueryAsync("CREATE PUBLICATION everything FOR ALL TABLES");

        await WriteRunAsync(_store, "r");

        Assert.Equal(1, await _store.EraseThreadAsync("thread_123"));
        Assert.Equal(0, await _store.EraseThreadAsync("thread_123"));
    }

    [Theory]
    [InlineData("-c statement_timeout=30sec")]
    [InlineData("-c statment_timeout=30s")]
    public async Task A_typo_in_the_options_keeps_the_records_and_shows_in_the_status(string options)
    {
        var address = new NpgsqlConnectionStringBuilder(_database.Address) { Options = options };
        await using var rig = new Rig(
            settings => settings.ShutdownTimeout = TimeSpan.Zero,
            builder => builder.AddPostgres(address.ConnectionString)
        );

        rig.RecordRuns(3);

        await Checks.UntilAsync(() => rig.Status(sink: 1).FailedWrites > 0);
        Assert.Contains("Correct the options in POSTGRES_URI", rig.Status(sink: 1).Error);
        Assert.Equal(0, rig.Status(sink: 1).Dropped);
    }

    [Theory]
    [InlineData("ALTER TABLE runs ADD tenant text NOT NULL")]
    [InlineData("ALTER TABLE steps ADD CHECK (false)")]
    public async Task A_rule_that_refuses_every_record_rejects_none(string change)
    {
        await WriteRunAsync(_store, "first");
        await _database.QueryAsync("TRUNCATE runs, steps");
        await _database.QueryAsync(change);

        var error = await Assert.ThrowsAsync<SinkException>(() => WriteRunAsync(_store, "r"));

        Assert.Contains("refuses every record", error.Message);
    }

    [Fact]
    public async Task Under_row_level_security_a_user_with_policies_writes_what_the_owner_would()
    {
        var guarded = await GuardAsync(policy: "true");
        using var plain = await TestDatabase.CreateAsync("postgres");
        await WriteRunAsync(plain.Open(), "first");
        await plain.Open().WriteAsync(Shop.Records, default);

        await guarded.WriteAsync(Shop.Records, default);

        Assert.Equal(await plain.Open().ExportAsync(), await _store.ExportAsync());
        guarded.Close();
    }

    [Fact]
    public async Task Row_level_security_without_policies_is_named_with_the_fix()
    {
        var guarded = await GuardAsync(policy: "false");

        var error = await Assert.ThrowsAsync<SinkException>(() => WriteRunAsync(guarded, "r"));

        Assert.Contains("CREATE POLICY", error.Message);
        guarded.Close();
    }

    [Theory]
    [InlineData("runs")]
    [InlineData("steps")]
    [InlineData("stakeout_messages")]
    public async Task An_erasure_that_a_policy_passes_over_fails_and_leaves_the_runs_whole(string table)
    {
        var guarded = await GuardAsync(policy: "true");
        await _database.QueryAsync($"CREATE POLICY kept ON {table} AS RESTRICTIVE FOR DELETE USING (false)");
        var before = await _store.ExportAsync();

        var error = await Assert.ThrowsAsync<SinkException>(() => guarded.EraseThreadAsync("thread_123"));

        Assert.Contains("a policy for DELETE", error.Message);
        Assert.Equal(before, await _store.ExportAsync());
        guarded.Close();
    }

    [Fact]
    public async Task A_missing_policy_for_updates_is_named_with_the_fix()
    {
        var guarded = await GuardAsync(policy: "true");
        await _database.QueryAsync("CREATE POLICY kept ON runs AS RESTRICTIVE FOR UPDATE USING (false)");

        var error = await Assert.ThrowsAsync<SinkException>(() => WriteRunAsync(guarded, "r"));

        Assert.Contains("a policy for all commands", error.Message);
        guarded.Close();
    }

    [Theory]
    [InlineData("runs")]
    [InlineData("steps")]
    [InlineData("stakeout_messages")]
    public async Task A_key_that_a_restore_left_out_is_added(string table)
    {
        await WriteRunAsync(_store, "first");
        await _database.QueryAsync($"ALTER TABLE {table} DROP CONSTRAINT {table}_pkey");

        await WriteRunAsync(_store, "second");

        Assert.Single(await _database.QueryAsync($"SELECT FROM pg_constraint WHERE conname = '{table}_pkey'"));
    }

    [Fact]
    public async Task A_missing_key_that_cannot_be_added_is_named_with_the_fix()
    {
        await WriteRunAsync(_store, "first");
        await _database.QueryAsync("ALTER TABLE runs DROP CONSTRAINT runs_pkey; INSERT INTO runs SELECT * FROM runs");

        var error = await Assert.ThrowsAsync<SinkException>(() => WriteRunAsync(_store, "second"));

        Assert.Matches("Delete the repeated rows.*ADD PRIMARY KEY \\(run_id\\)", error.Message);
    }

    [Fact]
    public async Task Doctor_finds_that_the_Python_packages_database_takes_no_write()
    {
        await _database.QueryAsync("CREATE TABLE runs (run_id text PRIMARY KEY, graph_id text, thread_id text, status text)");
        using var tool = new Tool(_database);

        var result = await tool.RunAsync("doctor", exits: 2);

        Assert.Matches("'runs' that is not Stakeout's.*STAKEOUT_POSTGRES_SCHEMA", result.Words);
    }

    [Fact]
    public async Task Doctor_finds_that_a_user_may_only_read()
    {
        await WriteRunAsync(_store, "first");
        using var tool = new Tool(_database);
        tool.Variables["POSTGRES_URI"] = await CreateUserAsync(rights: "SELECT");

        var result = await tool.RunAsync("doctor", exits: 2);

        Assert.Contains("Grant the user", result.Words);
    }

    [Fact]
    public async Task Doctor_leaves_an_empty_database_empty()
    {
        using var tool = new Tool(_database);

        await tool.RunAsync("doctor");

        Assert.Empty(await _database.QueryAsync("SELECT FROM pg_tables WHERE schemaname = 'public'"));
    }

    private static async Task WriteRunAsync(MonitorStore store, string id)
    {
        var run = Records.Run(id);
        await store.WriteAsync([run.Running()], default);
        await store.WriteAsync([run, Records.Call(run, "chat", 1, 10, null, "hello")], default);
    }

    /// <summary>Returns the user's connection string.</summary>
    private async Task<string> CreateUserAsync(string rights)
    {
        await _database.QueryAsync($"CREATE ROLE {_user} LOGIN PASSWORD '{Password}'");
        await _database.QueryAsync($"GRANT {rights} ON ALL TABLES IN SCHEMA public TO {_user}");
        return new NpgsqlConnectionStringBuilder(_database.Address) { Username = _user, Password = Password }.ConnectionString;
    }

    /// <summary>Returns the store as a user sees it whom a policy on every table binds.</summary>
    private async Task<MonitorStore> GuardAsync(string policy)
    {
        await WriteRunAsync(_store, "first");
        var login = await CreateUserAsync(rights: "SELECT, INSERT, UPDATE, DELETE");
        foreach (var table in (string[])["runs", "steps", "stakeout_messages", "stakeout_schema"])
        {
            await _database.QueryAsync($"ALTER TABLE {table} ENABLE ROW LEVEL SECURITY");
            await _database.QueryAsync($"CREATE POLICY stakeout ON {table} TO {_user} USING ({policy})");
        }

        return PostgresStore.Connect(login, new());
    }
}
