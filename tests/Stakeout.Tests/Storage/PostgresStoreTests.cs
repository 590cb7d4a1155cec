using Npgsql;
using Stakeout.Sinks.Postgres;
using Stakeout.Tests.Support.Servers;

namespace Stakeout.Tests.Storage;

public sealed class PostgresStoreTests() : SqlStoreContract("postgres", "EXPLAIN")
{
    [Fact]
    public async Task The_apps_data_source_is_used_with_a_schema_of_any_name_and_stays_open()
    {
        await CreateForeignRunsAsync();
        await using var dataSource = NpgsqlDataSource.Create(Database.Address);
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
        var (server, port) = (new NpgsqlConnectionStringBuilder(Database.Address), TestServers.FreePort());
        using var folder = new TempFolder();
        await File.WriteAllTextAsync(
            folder.File("pool.ini"),
            $"""
            [databases]
            pooled = host={server.Host} port={server.Port} dbname={server.Database} user={server.Username} password={server.Password
                ?? "none"}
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
    public async Task A_refused_login_or_missing_rights_are_logged_with_the_fix_and_no_password(
        string password,
        string expected
    )
    {
        var user = $"u{Guid.NewGuid():N}";
        await Database.QueryAsync($"CREATE ROLE {user} LOGIN PASSWORD 'right-password-17'");
        await using var rig = new Rig(
            o => o.ShutdownTimeout = TimeSpan.Zero,
            b =>
                b.AddPostgres(
                    new NpgsqlConnectionStringBuilder(Database.Address)
                    {
                        Username = user,
                        Password = password,
                    }.ConnectionString
                )
        );

        await rig.CallAsync();

        await Checks.UntilAsync(() => !rig.Log.Lines.IsEmpty);
        Assert.Matches(expected, rig.Log.ToString());
        Assert.DoesNotContain(password, rig.Log.ToString());
    }

    [Fact]
    public async Task A_record_that_the_database_refuses_is_set_aside_and_the_rest_are_stored()
    {
        await WriteAsync(Records.Run("first"));
        await Database.QueryAsync("ALTER TABLE runs ADD CHECK (graph_id <> 'run 7')");
        await using var rig = new Rig(build: b => b.AddPostgres(Database.Address));

        Enumerable.Range(0, 20).ToList().ForEach(i => rig.Monitor.StartRun($"run {i}").Dispose());

        var status = (await rig.Monitor.FlushAsync()).Status.Sinks[1];
        Assert.Equal((0, 20), (status.Pending, (await Database.AllAsync("runs")).Count));
        Assert.Equal([DropReason.Rejected], status.DroppedByReason.Keys);
    }

    protected override async Task<bool> IsUntouchedAsync() =>
        (await Database.QueryAsync("SELECT 1 FROM pg_tables WHERE schemaname = 'public'")).Count == 0;
}

public sealed class PostgresUriTests
{
    [Theory]
    [InlineData("postgresql://localhost/stakeout", "Host=localhost;Database=stakeout;Port=5432")]
    [InlineData(
        "postgres://a%40b:p%2F;w@db:6543/d?sslmode=verify-full&application_name=x",
        "Host=db;Port=6543;Username=a@b;Password=\"p/;w\";Database=d;SSL Mode=VerifyFull;Application Name=x"
    )]
    [InlineData("postgresql://u:p@ss@[::1]:1/d", "Host=::1;Port=1;Username=u;Password=p@ss;Database=d")]
    [InlineData("postgresql://h1:1,h2:2/d", "Host=h1:1,h2:2;Database=d")]
    [InlineData("postgresql:///d?host=/var/run/postgresql", "Host=/var/run/postgresql;Port=5432;Database=d")]
    [InlineData("Host=h;Database=d", "Host=h;Database=d")]
    public void Both_forms_are_read(string text, string expected) =>
        Assert.True(
            new NpgsqlConnectionStringBuilder(expected).EquivalentTo(PostgresUri.Parse(text)),
            PostgresUri.Parse(text).ConnectionString
        );

    [Theory]
    [InlineData("mysql://u:hunter2@h/d")]
    [InlineData("postgresql://u:hunter2/x@h/d")]
    [InlineData("postgresql://u:hunter2@h/d?nonsense=1")]
    [InlineData("Host=h;Pasword=hunter2")]
    public void A_wrong_one_names_the_setting_and_not_the_password(string text)
    {
        var error = Assert.Throws<ArgumentException>(() => PostgresUri.Parse(text)).ToString();
        Assert.Contains("POSTGRES_URI", error);
        Assert.DoesNotContain("hunter2", error);
    }
}
