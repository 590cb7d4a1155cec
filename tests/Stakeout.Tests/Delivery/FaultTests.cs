using System.Globalization;
using System.Text.Json;
using Stakeout.Tests.Support.Servers;

namespace Stakeout.Tests.Delivery;

/// <summary>Real processes against a real PostgreSQL through a faulty network.</summary>
/// <remarks>Small by default; STAKEOUT_TEST_FULL=1 runs the full sizes.</remarks>
[Collection<Alone>]
public sealed class FaultTests(FaultTests.Server server, ITestOutputHelper output)
    : IClassFixture<FaultTests.Server>,
        IAsyncLifetime
{
    // What each run of the worker's workload holds.
    private const int StepsPerRun = 10;
    private const int OutputTokensPerRun = 35;
    private const decimal CostPerRun = 5 * 0.00032m;

    private const int KilledBySigterm = 143;

    private static readonly bool IsFull = Environment.GetEnvironmentVariable("STAKEOUT_TEST_FULL") == "1";

    private static readonly int Runs = IsFull ? 10_000 : 200;

    private readonly TempFolder _spool = new();
    private readonly string _schema = $"s{Guid.NewGuid():N}";
    private LocalPostgres _postgres;
    private FaultProxy _proxy;

    public async ValueTask InitializeAsync()
    {
        _postgres = await server.Postgres.Value;
        _proxy = new FaultProxy(_postgres.Port);
    }

    public ValueTask DisposeAsync()
    {
        _proxy?.Dispose();
        _spool.Dispose();
        return default;
    }

    [Theory]
    [InlineData(nameof(Fault.Refuse))]
    [InlineData(nameof(Fault.ResetMidBatch))]
    [InlineData(nameof(Fault.LoseCommitAnswer))]
    [InlineData(nameof(Fault.BlackHole))]
    public async Task Nothing_is_lost_or_doubled_under_a_network_fault(string fault)
    {
        using var app = await StartAsync();
        await app.AskAsync("runs 1 a");
        await app.AskAsync("flush 60");

        _proxy.Fault = Enum.Parse<Fault>(fault);
        await app.AskAsync($"runs {Runs - 1} b");
        await Checks.UntilAsync(async () => _proxy.Injected > 0 && (await StatusAsync(app)).FailedWrites > 0);
        _proxy.Fault = Fault.None;

        await AssertExactAsync(app);
    }

    [Fact]
    public async Task Nothing_is_lost_or_doubled_when_the_server_is_down_at_the_start()
    {
        await _postgres.CrashAsync();
        using var app = await StartAsync();

        await app.AskAsync($"runs {Runs} a");
        await Checks.UntilAsync(async () => (await StatusAsync(app)).FailedWrites > 0);
        await _postgres.StartAsync();

        await AssertExactAsync(app);
    }

    [Fact]
    public async Task Nothing_is_lost_or_doubled_when_the_server_crashes_in_mid_run()
    {
        using var app = await StartAsync();
        await app.AskAsync($"runs {Runs / 2} a");
        await Checks.UntilAsync(async () => (await StatusAsync(app)).Delivered > 0);

        await Task.WhenAll(app.AskAsync($"runs {(Runs / 2) - 1} b"), _postgres.CrashAsync());
        await app.AskAsync("runs 1 c");
        await Checks.UntilAsync(async () => (await StatusAsync(app)).FailedWrites > 0);
        await _postgres.StartAsync();

        await AssertExactAsync(app);
    }

    [Theory]
    [InlineData("exit", "plain", 0)]
    [InlineData("TERM", "plain", KilledBySigterm)]
    [InlineData("TERM", "hosted", 0)]
    public async Task An_outage_across_a_restart_loses_nothing_however_the_app_stops(string how, string kind, int exitCode)
    {
        _proxy.Fault = Fault.Refuse;
        using (var first = await StartAsync(kind))
        {
            await first.AskAsync($"runs {Runs} a");
            if (how == "TERM")
            {
                await first.SignalAsync("TERM");
            }

            Assert.Equal(exitCode, await first.ExitAsync(closeInput: how == "exit"));
        }

        _proxy.Fault = Fault.None;
        using var second = await StartAsync();
        await AssertExactAsync(second);
    }

    [Fact]
    public async Task After_kill_9_with_torn_files_everything_older_than_a_second_arrives()
    {
        var random = new Random(5);
        List<string> owed = [];
        _proxy.Fault = Fault.Refuse;
        for (var kill = 0; kill < (IsFull ? 20 : 3); kill++)
        {
            using var app = await StartAsync();
            app.Tell($"trickle 20 k{kill}");
            await app.LineAsync($"ended k{kill}-{random.Next(70, 130)} ");
            var oldEnough = DateTime.UtcNow.AddSeconds(-1).Ticks;
            app.Kill();
            owed.AddRange(
                app.Lines.Select(line => line.Split(' '))
                    .Where(words => words is ["ended", _, _] && Number(words[2]) < oldEnough)
                    .Select(words => words[1])
            );

            // What a kill in the middle of a write leaves: the start of one more frame.
            var newest = SpoolFiles.In(_spool.Path).Max();
            var firstFrame = (await File.ReadAllBytesAsync(newest)).AsMemory("STAKEOUT-SPOOL-1".Length);
            await File.AppendAllBytesAsync(newest, firstFrame[..random.Next(1, 100)]);
        }

        _proxy.Fault = Fault.None;
        using var heir = await StartAsync();
        Assert.Equal(["True"], await heir.AskAsync("flush 300", "flushed"));

        var stored = await Sql.PostgresAsync(
            _postgres.ConnectionString,
            $"SELECT thread_id FROM {_schema}.runs WHERE status = 'completed' AND total_input_tokens = 500"
        );
        output.WriteLine($"{owed.Count} runs were older than a second; {stored.Count} arrived.");
        Assert.NotEmpty(owed);
        Assert.Empty(owed.Except(stored.Select(row => (string)row["thread_id"])));
    }

    [Fact]
    public async Task The_queue_keeps_its_bound_through_an_outage_under_load()
    {
        var bound = IsFull ? 64L << 20 : 1L << 20;
        var duration = IsFull ? TimeSpan.FromMinutes(5) : TimeSpan.FromSeconds(2);
        _proxy.Fault = Fault.BlackHole;
        using var app = await StartAsync(queueBytes: bound);
        using var pace = new PeriodicTimer(TimeSpan.FromMilliseconds(100));
        var runs = 0;
        var peak = 0L;

        while (runs < duration.TotalSeconds * 200)
        {
            await pace.WaitForNextTickAsync();
            await app.AskAsync($"runs 20 r{runs}");
            runs += 20;
            peak = Math.Max(peak, (await StatusAsync(app)).QueuedBytes);
        }

        output.WriteLine($"{runs} runs; the queue peaked at {peak} bytes.");
        Assert.InRange(peak, 1, bound);
        _proxy.Fault = Fault.None;
        await AssertExactAsync(app, runs);
    }

    [Fact]
    public async Task Work_that_is_never_ended_does_not_make_the_process_grow()
    {
        using var app = await StartAsync(isMeasuringMemory: true);
        List<(long Heap, long Threads)> samples = [];

        for (var round = 0; round < (IsFull ? 50 : 6); round++)
        {
            await app.AskAsync($"leak {(IsFull ? 20_000 : 5000)}");
            await app.AskAsync("memory");
            await app.AskAsync("flush 300");
            samples.Add(await MemoryAtRestAsync(app));
        }

        // The first rounds fill pools and caches.
        output.WriteLine(string.Join('\n', samples));
        var early = samples[1..(samples.Count / 2)];
        var late = samples[(samples.Count / 2)..];
        Assert.InRange(late.Min(s => s.Heap), 0, early.Max(s => s.Heap) + (IsFull ? 4_000_000 : 500_000));
        Assert.InRange(late.Min(s => s.Threads), 0, early.Max(s => s.Threads) + 2);
    }

    private static long Number(string text) => long.Parse(text, CultureInfo.InvariantCulture);

    /// <summary>Indexing goes on after a flush, and holds a page of runs meanwhile. So this waits until readings agree.</summary>
    private static async Task<(long Heap, long Threads)> MemoryAtRestAsync(ChildProcess app)
    {
        const int AgreeingReadings = 10;
        const long ToleranceBytes = 20_000;
        List<(long Heap, long Threads)> readings = [];
        await Checks.UntilAsync(async () =>
        {
            var memory = await app.AskAsync("memory", "memory ");
            readings.Add((Heap: Number(memory[0]), Threads: Number(memory[1])));
            var latest = readings.TakeLast(AgreeingReadings).Select(reading => reading.Heap).ToList();
            return latest.Count == AgreeingReadings && latest.Max() - latest.Min() < ToleranceBytes;
        });
        return readings[^1];
    }

    private static async Task<WorkerStatus> StatusAsync(ChildProcess app)
    {
        var words = await app.AskAsync("status", "status ");
        return JsonSerializer.Deserialize<WorkerStatus>(string.Join(' ', words));
    }

    private async Task<ChildProcess> StartAsync(
        string kind = "plain",
        long queueBytes = 64 << 20,
        bool isMeasuringMemory = false
    )
    {
        Dictionary<string, string> variables = new()
        {
            ["STAKEOUT_BACKEND"] = "postgres",
            ["POSTGRES_URI"] = $"postgresql://postgres@127.0.0.1:{_proxy.Port}/postgres?sslmode=disable&connect_timeout=3",
            ["STAKEOUT_POSTGRES_SCHEMA"] = _schema,
            ["STAKEOUT_SPOOL_DIR"] = _spool.Path,
            ["Stakeout__ShutdownTimeout"] = IsFull ? "00:00:05" : "00:00:02",
            ["Stakeout__Delivery__WriteTimeout"] = IsFull ? "00:00:30" : "00:00:04",
            ["Stakeout__Delivery__MaxQueueBytes"] = $"{queueBytes}",
        };
        if (isMeasuringMemory)
        {
            // .NET's array pool keeps whatever the busiest moment needed, unless it believes that memory is short.
            variables["DOTNET_GCHighMemPercent"] = "1";
            variables["DOTNET_SYSTEM_BUFFERS_SHAREDARRAYPOOL_MAXPARTITIONCOUNT"] = "1";
            variables["DOTNET_SYSTEM_BUFFERS_SHAREDARRAYPOOL_MAXARRAYSPERPARTITION"] = "1";
        }

        var app = ChildProcess.Worker(variables, kind);
        await app.LineAsync("ready");
        return app;
    }

    private async Task AssertExactAsync(ChildProcess app, int? expectedRuns = null)
    {
        long runs = expectedRuns ?? Runs;
        Assert.True(await app.AskAsync("flush 600", "flushed") is ["True"], app.Output);
        var status = await StatusAsync(app);
        var stored = await Sql.PostgresAsync(
            _postgres.ConnectionString,
            $"""
            SELECT count(*) FILTER (WHERE status = 'completed' AND total_input_tokens = 500) AS runs,
                sum(estimated_cost_usd) AS cost,
                (SELECT count(*) FROM {_schema}.steps WHERE status = 'completed') AS steps,
                (SELECT sum(output_tokens)::bigint FROM {_schema}.events) AS tokens
            FROM {_schema}.runs
            """
        );

        var totals = Assert.Single(stored);
        Assert.Equal(runs, totals["runs"]);
        Assert.Equal(runs * CostPerRun, totals["cost"]);
        Assert.Equal(runs * StepsPerRun, totals["steps"]);
        Assert.Equal(runs * OutputTokensPerRun, totals["tokens"]);
        Assert.Equal(status.Accepted, status.Delivered);
        Assert.Equal(0, status.Pending);
        Assert.Equal(0, status.Dropped);
        Assert.Empty(SpoolFiles.In(_spool.Path));
    }

    /// <summary>A server of these tests' own, since they crash it.</summary>
    public sealed class Server : IAsyncDisposable
    {
        internal Lazy<Task<LocalPostgres>> Postgres { get; } = new(LocalPostgres.CreateAsync);

        public async ValueTask DisposeAsync()
        {
            if (Postgres is { IsValueCreated: true, Value.IsCompletedSuccessfully: true })
            {
                var postgres = await Postgres.Value;
                await postgres.DisposeAsync();
            }
        }
    }

    private sealed record WorkerStatus(
        long Accepted,
        long Delivered,
        long Pending,
        long Dropped,
        long QueuedBytes,
        long FailedWrites
    );
}
