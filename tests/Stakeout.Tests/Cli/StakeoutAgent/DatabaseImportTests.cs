using Stakeout.Sinks.Sqlite;
using Stakeout.Tests.Collector;

namespace Stakeout.Tests.Cli.StakeoutAgent;

public sealed class DatabaseImportTests : IDisposable
{
    private const string Key = "sk-proj-Zx81Qw7Lm3Vb9Nc2Rt5Yh6Uj4Ik0OpAsDfGhJkLq";

    private const string RunningRun = """
        { run_id: 'r1', graph_id: 'support', thread_id: 't1', status: 'running', started_at: '2026-05-04T10:00:00Z' }
        """;

    private const string CompletedRun = """
        { run_id: 'r1', graph_id: 'support', thread_id: 't1', status: 'completed', parent_run_id: 'r0', prompt_version: 'v2',
          started_at: '2026-05-04T10:00:00Z', ended_at: '2026-05-04T10:00:03Z', run_inputs: '{"question": "Where?"}',
          total_input_tokens: 320, total_output_tokens: 85, estimated_cost_usd: 0.0123 }
        """;

    private const string NodeStart = """
        { run_id: 'r1', event_type: 'node_start', node_name: 'agent', timestamp: '2026-05-04T10:00:01Z', payload: { inputs: 'x' } }
        """;

    private const string NodeEnd = $$"""
        { run_id: 'r1', event_type: 'node_end', node_name: 'agent', timestamp: '2026-05-04T10:00:02Z', latency_ms: 1000.25,
          input_tokens: 320, output_tokens: 85, model: 'gpt-4o', llm_output: 'Shipped',
          llm_input: [{ role: 'human', content: 'Use {{Key}}' }] }
        """;

    private readonly Tool _tool = new();

    public static TheoryData<string> Kinds => ["postgres", "mongodb"];

    public void Dispose() => _tool.Dispose();

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task A_run_arrives_with_its_labels_steps_and_totals(string kind)
    {
        using var source = await FilledAsync(kind);

        await ImportAsync(source.Uri);

        var tree = await StoredAsync("r1");
        Assert.Equal("node:agent(llm)", tree.Shape());
        Assert.Equal(
            ["support", "t1", "r0", "v2"],
            [tree.Run.RunName, tree.Run.ThreadId, tree.Run.ParentRunId, tree.Run.PromptVersion]
        );
        Assert.Equal(1000.25, tree.Steps[0].LatencyMs);
        Assert.Equal(
            new RunTotals
            {
                InputTokens = 320,
                OutputTokens = 85,
                CostUsd = 0.0123m,
                ModelCalls = 1,
            },
            tree.Run.Totals
        );
    }

    [Fact]
    public async Task What_is_imported_is_redacted()
    {
        using var source = await FilledAsync("postgres");

        await ImportAsync(source.Uri);

        var prompt = (await StoredAsync("r1")).Calls().Single().InputMessages[0].Text;
        Assert.StartsWith("Use ", prompt);
        Assert.DoesNotContain(Key, prompt);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task Importing_twice_changes_nothing(string kind)
    {
        using var source = await FilledAsync(kind);
        await ImportAsync(source.Uri);
        var first = await _tool.RunAsync("export --store runs.db");

        await ImportAsync(source.Uri);

        Assert.Equal(first.Out, (await _tool.RunAsync("export --store runs.db")).Out);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task A_later_import_brings_a_run_up_to_date_in_a_store_on_the_same_server(string kind)
    {
        using var source = await PackageDatabase.CreateAsync(kind);
        using var store = await TestDatabase.CreateAsync(kind);
        using var tool = new Tool(store);
        await source.PutRunsAsync(RunningRun);
        await source.AddEventsAsync(NodeStart);
        await tool.RunAsync(["import", source.Uri]);
        await source.AddEventsAsync(NodeEnd);
        await source.PutRunsAsync(CompletedRun);

        await tool.RunAsync(["import", source.Uri]);

        var tree = await store.Open().GetRunAsync("r1");
        Assert.Equal(RecordStatus.Completed, tree.Run.Status);
        Assert.Equal("node:agent(llm)", tree.Shape());
        Assert.Equal(0.0123m, tree.Run.Totals.CostUsd);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task Runs_beyond_one_page_arrive_beside_a_file(string kind)
    {
        using var source = await PackageDatabase.CreateAsync(kind);
        IEnumerable<string> Copies(string row) => Enumerable.Range(0, 250).Select(i => row.Replace("'r1'", $"'r{i}'"));
        await source.PutRunsAsync(Copies(CompletedRun));
        await source.AddEventsAsync([.. Copies(NodeStart), .. Copies(NodeEnd)]);
        _tool.Write("trace.json", Traces.Otlp(Traces.Agent));

        var result = await _tool.RunAsync(["import", "trace.json", source.Uri, "--store", "runs.db"]);

        Assert.Contains("Imported 251 runs with 507 steps.", result.Out);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task Rows_that_cannot_be_read_are_named_and_the_rest_is_imported(string kind)
    {
        using var source = await FilledAsync(kind);
        await source.PutRunsAsync("{ run_id: 'r2', graph_id: 'support', status: 'running' }");
        await source.AddEventsAsync(NodeStart.Replace("node_start", "node_paused"));

        var result = await ImportAsync(source.Uri, exits: 5);

        Assert.Contains("Imported 1 run with 2 steps.", result.Out);
        Assert.Contains("run r2: It has no started_at.", result.Error);
        Assert.Contains("'node_paused', is not known", result.Error);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task Events_without_a_run_are_counted(string kind)
    {
        using var source = await FilledAsync(kind);
        await source.AddEventsAsync(NodeStart.Replace("'r1'", "'gone'"), NodeStart.Replace("'r1'", "null"));

        var result = await _tool.RunAsync(["import", source.Uri, "--store", "runs.db", "--json"]);

        Assert.Equal(2, (int)result.Json["events_without_run"]);
        Assert.Contains("Left out 2 events whose run is not in the database.", result.Error);
    }

    [Fact]
    public async Task A_user_who_may_only_select_reads_the_first_versions_tables_in_another_schema()
    {
        using var source = await PackageDatabase.CreateAsync("postgres", isFirstVersion: true);
        await source.PutRunsAsync(CompletedRun);
        await source.AddEventsAsync(NodeStart, NodeEnd);
        var user = $"reader_{Guid.NewGuid():N}";
        await source.Database.QueryAsync(
            $"""
            CREATE SCHEMA old; ALTER TABLE runs SET SCHEMA old; ALTER TABLE events SET SCHEMA old;
            CREATE ROLE {user} LOGIN PASSWORD 'secret';
            GRANT USAGE ON SCHEMA old TO {user}; GRANT SELECT ON old.runs, old.events TO {user};
            """
        );

        await ImportAsync(PackageDatabase.PostgresUri(source.Database, $"{user}:secret") + "?options=-csearch_path%3Dold");

        Assert.Equal("node:agent", (await StoredAsync("r1")).Shape());
    }

    [Fact]
    public async Task The_store_may_be_another_schema_of_the_same_database()
    {
        using var source = await FilledAsync("postgres");
        _tool.Variables["STAKEOUT_POSTGRES_SCHEMA"] = "stakeout";

        await _tool.RunAsync(["import", source.Uri, "--store", source.Uri]);

        Assert.Equal(2, (await source.Database.AllAsync("stakeout.steps")).Count);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task The_source_is_refused_as_the_store(string kind)
    {
        using var source = await FilledAsync(kind);

        var result = await _tool.RunAsync(["import", source.Uri, "--store", source.Uri], exits: 2);

        Assert.Contains("is also the store that this command would write to", result.Error);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task A_store_of_Stakeouts_is_sent_to_export(string kind)
    {
        using var other = await TestDatabase.CreateAsync(kind);
        await other.Open().WriteAsync([Records.Run("r")], default);

        var result = await ImportAsync(PackageDatabase.UriOf(other, isMongo: kind == "mongodb"), exits: 2);

        Assert.Matches("is a Stakeout store.*stakeout export --store", result.Error);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task Another_database_keeps_the_files_beside_it_out(string kind)
    {
        using var empty = await TestDatabase.CreateAsync(kind);
        _tool.Write("trace.json", Traces.Otlp(Traces.Agent));
        var uri = PackageDatabase.UriOf(empty, isMongo: kind == "mongodb");

        var result = await _tool.RunAsync(["import", "trace.json", uri, "--store", "runs.db"], exits: 2);

        Assert.Contains("does not have the runs and events of stakeout-agent", result.Error);
        Assert.Null(await StoredAsync(Traces.TraceId));
    }

    [Theory]
    [InlineData("postgresql://app:hunter2@{0}/db", "cannot be reached")]
    [InlineData("mongodb://app:hunter2@{0}/db", "cannot be reached")]
    [InlineData("postgresql://app:hunter2/x@{0}/db", "cannot be read")]
    [InlineData("mongodb://app:hunter2/x@{0}/db", "cannot be read")]
    [InlineData("mysql://app:hunter2@{0}/db", "must start with postgresql:// or mongodb://")]
    public async Task An_address_that_fails_is_explained_without_its_password(string uri, string explanation)
    {
        using var port = new ClosedPort();

        var result = await ImportAsync(uri.Replace("{0}", port.Authority), exits: 2);

        Assert.Contains(explanation, result.Error);
        Assert.DoesNotContain("hunter2", result.Out + result.Error);
    }

    private static async Task<PackageDatabase> FilledAsync(string kind)
    {
        var source = await PackageDatabase.CreateAsync(kind);
        await source.PutRunsAsync(CompletedRun);
        await source.AddEventsAsync(NodeStart, NodeEnd);
        return source;
    }

    private Task<ToolResult> ImportAsync(string uri, int exits = 0) =>
        _tool.RunAsync(["import", uri, "--store", "runs.db"], exits);

    private async Task<RunTree> StoredAsync(string runId)
    {
        var store = new SqliteStore(Path.Join(_tool.Folder, "runs.db"), TimeProvider.System);
        try
        {
            return await store.GetRunAsync(runId);
        }
        finally
        {
            store.Close();
        }
    }
}
