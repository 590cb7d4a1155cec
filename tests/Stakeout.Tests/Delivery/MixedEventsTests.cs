using System.Collections.Concurrent;
using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Stakeout.Tests.Otlp;
using Stakeout.Tests.Support.Servers;

namespace Stakeout.Tests.Delivery;

/// <summary>One app writes to all four sinks, while operators do things to each and the app is restarted.</summary>
/// <remarks>STAKEOUT_TEST_FULL=1 runs more rounds.</remarks>
[Collection<Alone>]
public sealed class MixedEventsTests(ITestOutputHelper output) : IAsyncLifetime
{
    private const int RunsPerBurst = 3;
    private const int StepsPerRun = 10;

    private static readonly int Rounds = Environment.GetEnvironmentVariable("STAKEOUT_TEST_FULL") == "1" ? 40 : 8;

    private readonly TempFolder _archive = new();
    private readonly ConcurrentQueue<string> _spans = new();
    private readonly HashSet<object> _stepsDroppedFromMongo = [];
    private LocalPostgres _primary;
    private FaultProxy _address;
    private LoopbackServer _collector;
    private TestDatabase _sqlite;
    private TestDatabase _mongo;
    private Tool _tool;
    private ChildProcess _app;
    private Func<OtlpMessage, int> _collectorStatus = _ => 200;
    private string _uriOptions = "";
    private int _runs;

    private string PostgresUri => $"postgresql://postgres@127.0.0.1:{_address.Port}/postgres?sslmode=disable{_uriOptions}";

    public async ValueTask InitializeAsync()
    {
        _primary = await LocalPostgres.CreateAsync();
        _address = new FaultProxy(_primary.Port);
        _collector = await LoopbackServer.StartAsync(CollectAsync);
        _sqlite = await TestDatabase.CreateAsync("sqlite");
        _mongo = await TestDatabase.CreateAsync("mongodb compact");
        _tool = new Tool(_mongo);
        _tool.Variables["STAKEOUT_BACKEND"] = "postgres,sqlite,mongodb,otlp";
        _tool.Variables["STAKEOUT_DB"] = _sqlite.Address;
        _tool.Variables["OTEL_EXPORTER_OTLP_ENDPOINT"] = $"{_collector.Address}";
        _tool.Variables["OTEL_EXPORTER_OTLP_PROTOCOL"] = "http/protobuf";
    }

    public async ValueTask DisposeAsync()
    {
        IDisposable[] parts = [_app, _tool, _mongo, _sqlite, _address, _archive];
        Array.ForEach(parts, part => part?.Dispose());
        await (_collector?.DisposeAsync() ?? default);
        await (_primary?.DisposeAsync() ?? default);
    }

    [Fact]
    public async Task Every_record_ends_up_in_every_sink_once()
    {
        var random = new Random(20);
        var inPostgres = Shuffled(random, "outage", "failover", "typo", "rule for some", "rule for all", "lost key");
        var inCollector = Shuffled(random, "nothing", "500 for all", "wrong key", "422 for runs");
        var inOthers = Shuffled(random, "nothing", "file moved", "database dropped");
        var restarts = Shuffled(random, "none", "exit", "TERM", "kill", "renamed");
        await StartAsync();
        await RecordAsync();

        for (var round = 0; round < Rounds; round++)
        {
            string[] events = [inPostgres[round], inCollector[round], inOthers[round]];
            output.WriteLine($"{string.Join(", ", events)}; restart: {restarts[round]}");
            foreach (var name in events)
            {
                await CauseAsync(name);
            }

            await RecordAsync();
            await RestartAsync(restarts[round], round);
            await MendAsync();
            await RecordAsync();
            Assert.Equal(["True"], await _app.AskAsync("flush 120", "flushed"));
        }

        await _app.ExitAsync();
        await _tool.RunAsync("resend --all");

        await AssertEverythingArrivedAsync();
    }

    /// <summary>One for each round, with each coming once before any comes again.</summary>
    private static List<string> Shuffled(Random random, params string[] names)
    {
        List<string> all = [];
        while (all.Count < Rounds)
        {
            random.Shuffle(names);
            all.AddRange(names);
        }

        return all;
    }

    private static IEnumerable<object> EndedSteps(List<Dictionary<string, object>> steps) =>
        steps.Where(step => step["status"] is "completed").Select(step => step["step_id"]);

    private async Task CauseAsync(string name)
    {
        switch (name)
        {
            case "outage":
                _address.Fault = Fault.Refuse;
                break;
            case "failover":
                await FailOverAsync();
                break;
            case "typo":
                _uriOptions = "&options=-c%20statement_timeout%3D30sec";
                await RestartAsync("exit", round: 0);
                break;
            case "rule for some":
                await InPostgresAsync("ALTER TABLE steps ADD CONSTRAINT rule CHECK (kind <> 'node') NOT VALID");
                break;
            case "rule for all":
                await InPostgresAsync("ALTER TABLE steps ADD CONSTRAINT rule CHECK (false) NOT VALID");
                break;
            case "lost key":
                await InPostgresAsync("ALTER TABLE steps DROP CONSTRAINT steps_pkey");
                break;
            case "500 for all":
                _collectorStatus = _ => 500;
                break;
            case "wrong key":
                _collectorStatus = _ => 401;
                break;
            case "422 for runs":
                _collectorStatus = request => request.Spans.Any(span => span["parent_span_id"] is null) ? 422 : 200;
                break;
            case "file moved":
                File.Move(_sqlite.Address, _archive.File($"{_runs}.db"));
                break;
            case "database dropped":
                _stepsDroppedFromMongo.UnionWith(EndedSteps(await _mongo.AllAsync("steps")));
                await _mongo.Mongo.Client.DropDatabaseAsync(_mongo.Mongo.DatabaseNamespace.DatabaseName);
                break;
        }
    }

    private async Task MendAsync()
    {
        _address.Fault = Fault.None;
        _collectorStatus = _ => 200;
        await InPostgresAsync("ALTER TABLE steps DROP CONSTRAINT IF EXISTS rule");
        if (_uriOptions.Length > 0)
        {
            _uriOptions = "";
            await RestartAsync("exit", round: 0);
        }
    }

    private async Task FailOverAsync()
    {
        await using var old = _primary;
        _primary = await old.CreateStandbyAsync();
        await old.SwitchOverToAsync(_primary);
        await RecordAsync();
        _address.TargetPort = _primary.Port;
        Assert.Equal(["True"], await _app.AskAsync("flush 120", "flushed"));
    }

    private async Task RestartAsync(string how, int round)
    {
        switch (how)
        {
            case "none":
                return;
            case "kill":
                _app.Kill();
                break;
            case "TERM":
                await _app.SignalAsync("TERM");
                await _app.ExitAsync(closeInput: false);
                break;
            case "renamed":
                _tool.Variables["OTEL_SERVICE_NAME"] = $"shop-{round}";
                await _app.ExitAsync();
                break;
            default:
                await _app.ExitAsync();
                break;
        }

        _app.Dispose();
        await StartAsync();
    }

    private async Task StartAsync()
    {
        _tool.Variables["POSTGRES_URI"] = PostgresUri;
        _app = ChildProcess.Worker(_tool.Variables, "plain");
        await _app.LineAsync("ready");
    }

    // A span whose answer a stopped app never got is sent twice, so each sink first delivers, or fails with all on disk.
    private async Task RecordAsync()
    {
        await _app.AskAsync($"runs {RunsPerBurst} r{_runs}");
        _runs += RunsPerBurst;
        await Checks.UntilAsync(async () =>
        {
            await _app.AskAsync("flush 1");
            var sinks = JsonSerializer.Deserialize<WorkerSink[]>(string.Join(' ', await _app.AskAsync("sinks", "sinks: ")));
            return sinks.All(sink => sink.Pending == 0 || (sink.Error is not null && sink.Spooled == sink.Pending));
        });
    }

    private async Task CollectAsync(HttpContext context)
    {
        using var body = new MemoryStream();
        await context.Request.Body.CopyToAsync(body);
        var request = OtlpMessage.Request(body.ToArray());
        context.Response.StatusCode = _collectorStatus(request);
        if (context.Response.StatusCode == 200)
        {
            request.Spans.ToList().ForEach(span => _spans.Enqueue((string)span["span_id"]));
        }
    }

    private Task<List<Dictionary<string, object>>> InPostgresAsync(string sql) =>
        Sql.PostgresAsync(_primary.ConnectionString, sql);

    private async Task AssertEverythingArrivedAsync()
    {
        var steps = _runs * StepsPerRun;
        var wholeRuns = await InPostgresAsync("SELECT FROM runs WHERE status = 'completed' AND total_input_tokens = 500");
        Assert.Equal(_runs, wholeRuns.Count);
        Assert.Equal(steps, EndedSteps(await InPostgresAsync("SELECT * FROM steps")).Count());

        string[] files = [_sqlite.Address, .. Directory.GetFiles(_archive.Path)];
        var inFiles = await Task.WhenAll(files.Select(file => Sql.SqliteAsync(file, "SELECT * FROM steps")));
        Assert.Equal(steps, inFiles.SelectMany(EndedSteps).Count());

        Assert.Equal(steps, _stepsDroppedFromMongo.Count + EndedSteps(await _mongo.AllAsync("steps")).Count());
        Assert.Equal(_runs + steps, _spans.Count);
        Assert.Distinct(_spans);

        var spool = new DirectoryInfo(_tool.Variables["STAKEOUT_SPOOL_DIR"]);
        Assert.DoesNotContain(spool.EnumerateFiles("*", SearchOption.AllDirectories), file => file.Length > 0);
    }

    private sealed record WorkerSink(long Pending, long Spooled, string Error);
}
