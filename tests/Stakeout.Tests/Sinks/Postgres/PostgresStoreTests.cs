using Npgsql;
using Stakeout.Sinks.Postgres;
using Stakeout.Tests.Storage;
using Stakeout.Tests.Storage.Contracts;
using Stakeout.Tests.Support.Servers;

namespace Stakeout.Tests.Sinks.Postgres;

public sealed class PostgresStoreTests() : SqlStoreContract(explain: "EXPLAIN")
{
    private TestDatabase Server => ((ServerDatabase)Database).Inner;

    [Fact]
    public async Task The_apps_data_source_stays_open_after_writing_to_a_schema_of_any_name()
    {
        await CreateForeignRunsAsync();
        await using var dataSource = NpgsqlDataSource.Create(Server.Address);
        await using (var rig = new Rig(o => o.PostgresSchema = "My \"odd\"; schema", b => b.AddPostgres(dataSource)))
        {
            await rig.CallAsync();
        }

        Assert.Equal(
            10L,
            await dataSource
                .CreateCommand("""SELECT sum(input_tokens)::bigint FROM "My ""odd""; schema".events""")
                .ExecuteScalarAsync()
        );
    }

    [Fact]
    public async Task It_works_behind_a_transaction_pooler()
    {
        TestServers.Require(TestServers.OnPath("pgbouncer") is not null, "pgbouncer is not installed.");
        var server = new NpgsqlConnectionStringBuilder(Server.Address);
        var password = server.Password ?? "none";
        var port = TestServers.FreePort();
        using var folder = new TempFolder();
        await File.WriteAllTextAsync(
            folder.File("pool.ini"),
            $"""
            [databases]
            pooled = host={server.Host} port={server.Port} dbname={server.Database} user={server.Username} password={password}
            [pgbouncer]
            listen_addr = 127.0.0.1
            listen_port = {port}
            unix_socket_dir =
            auth_type = any
            pool_mode = transaction
            default_pool_size = 2
            server_reset_query_always = 1
            {(Environment.IsPrivilegedProcess ? "user = postgres" : "")}
            """
        );
        await ChildProcess.RunAsync("chmod", ["-R", "a+rX", folder.Path]);
        using var pooler = new ChildProcess(TestServers.OnPath("pgbouncer"), [folder.File("pool.ini")]);
        await pooler.LineAsync("process up");

        await Task.WhenAll(
            Enumerable
                .Range(0, 4)
                .Select(async writer =>
                {
                    var store = PostgresStore.Connect($"postgresql://app@127.0.0.1:{port}/pooled?pgbouncer=true", new());
                    for (var i = 0; i < 10; i++)
                    {
                        var run = Records.Run($"r{i}");
                        await store.WriteAsync([run, Records.Call(run, $"call{writer}", writer, 10, null, "same")], default);
                        Assert.NotNull(await store.GetRunAsync(run.RunId));
                    }

                    store.Close();
                })
        );

        Assert.Equal(
            Enumerable.Repeat<long?>(40, 10),
            (await Store.ListRunsAsync(new())).Runs.Select(r => r.Totals.InputTokens)
        );
    }

    [Theory]
    [InlineData("not-the-password-91", "28P01.*Correct the user name and password")]
    [InlineData("right-password-17", "42501.*Grant the user")]
    public async Task A_refused_login_or_missing_rights_are_explained_without_the_password(string password, string expected)
    {
        var user = $"u{Guid.NewGuid():N}";
        await Database.QueryAsync($"CREATE ROLE {user} LOGIN PASSWORD 'right-password-17'");
        await using var rig = new Rig(
            o => o.ShutdownTimeout = TimeSpan.Zero,
            b =>
                b.AddPostgres(
                    new NpgsqlConnectionStringBuilder(Server.Address) { Username = user, Password = password }.ConnectionString
                )
        );

        await rig.CallAsync();

        await Checks.UntilAsync(() => !rig.Log.Lines.IsEmpty);
        Assert.Matches(expected, rig.Log.ToString());
        Assert.DoesNotContain(password, rig.Log.ToString());
    }

    [Fact]
    public async Task A_user_who_cannot_create_tables_still_erases_and_is_told_what_is_missing()
    {
        await WriteAsync(Records.Run("r") with { UserId = "ann" });
        var user = $"u{Guid.NewGuid():N}";
        await Database.QueryAsync($"CREATE ROLE {user} LOGIN PASSWORD 'right-password-17'");
        await Database.QueryAsync($"GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO {user}");
        var login = new NpgsqlConnectionStringBuilder(Server.Address) { Username = user, Password = "right-password-17" };
        await using var rig = new Rig(build: builder => builder.AddPostgres(login.ConnectionString));

        Assert.Equal(1, await rig.Monitor.Store.EraseUserAsync("ann"));

        await Checks.UntilAsync(() => !rig.Log.Lines.IsEmpty);
        Assert.Contains("The erasure is not remembered", rig.Log.ToString());
    }

    [Fact]
    public async Task A_record_that_the_database_refuses_is_set_aside_alone()
    {
        await WriteAsync(Records.Run("first"));
        await Database.QueryAsync("ALTER TABLE runs ADD CHECK (graph_id <> 'run 7')");
        await using var rig = new Rig(build: b => b.AddPostgres(Server.Address));

        for (var i = 0; i < 20; i++)
        {
            rig.Monitor.StartRun($"run {i}").Dispose();
        }

        var status = (await rig.Monitor.FlushAsync()).Status.Sinks[1];
        Assert.Equal(0, status.Pending);
        Assert.Equal(20, (await Database.AllAsync("runs")).Count);
        Assert.Equal([DropReason.Rejected], status.DroppedByReason.Keys);
    }

    internal override Task<IDatabase> CreateDatabaseAsync() => ServerDatabase.CreateAsync("postgres");

    protected override async Task<bool> IsUntouchedAsync() =>
        (await Database.QueryAsync("SELECT 1 FROM pg_tables WHERE schemaname = 'public'")).Count == 0;
}
