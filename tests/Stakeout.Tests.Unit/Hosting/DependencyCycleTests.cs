using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Npgsql;

namespace Stakeout.Tests.Hosting;

/// <summary>Services that Stakeout needs as it starts, and that need the monitor or the store in turn.</summary>
public sealed class DependencyCycleTests : IAsyncDisposable
{
    private const string ClientName = "model";

    private readonly TestApp _app = new();
    private readonly Journal _journal = new();

    public static TheoryData<AppKind> Kinds => [.. Enum.GetValues<AppKind>()];

    public ValueTask DisposeAsync() => _app.DisposeAsync();

    [Theory]
    [MemberData(nameof(Kinds))]
    public Task A_sink_may_inject_the_store(AppKind kind) => SinkGetsARunAsync<IMonitorStore>(kind);

    [Theory]
    [MemberData(nameof(Kinds))]
    public Task A_sink_may_inject_the_monitor(AppKind kind) => SinkGetsARunAsync<StakeoutMonitor>(kind);

    [Fact]
    public Task A_sink_may_need_the_store_through_another_service() => SinkGetsARunAsync<Service<IMonitorStore>>(AppKind.Host);

    [Theory]
    [MemberData(nameof(Kinds))]
    public Task A_sink_may_make_a_client_that_has_Stakeouts_handler(AppKind kind) => SinkGetsARunAsync<ModelClient>(kind);

    [Fact]
    public Task A_sink_may_use_that_client_as_it_is_constructed() => SinkGetsARunAsync<EagerModelClient>(AppKind.Host);

    [Theory]
    [MemberData(nameof(Kinds))]
    public Task A_callbacks_service_may_inject_the_monitor(AppKind kind) => CallbackNamesTheUserAsync<StakeoutMonitor>(kind);

    [Theory]
    [MemberData(nameof(Kinds))]
    public Task A_callbacks_service_may_inject_the_store(AppKind kind) => CallbackNamesTheUserAsync<IMonitorStore>(kind);

    [Fact]
    public Task A_callbacks_service_may_start_a_run_as_it_is_constructed() => CallbackNamesTheUserAsync<WarmUp>(AppKind.Host);

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task A_logger_provider_may_inject_the_monitor(AppKind kind)
    {
        _app.UsesHostLogging = true;
        await StartAsync(kind, stakeout =>
        {
            AddLoggerProvider(stakeout);
            stakeout.AddSink(new MemorySink()).Configure(options => options.Backend = "sqlite");
        });

        await Checks.UntilAsync(() => _journal.Log.ToString().Contains("ignores STAKEOUT_BACKEND", StringComparison.Ordinal));
        Assert.Equal(1, _journal.Constructed);
    }

    [Fact]
    public async Task A_sink_that_is_resolved_before_the_monitor_is_made_once()
    {
        _app.BuildServices(stakeout => AddServices(stakeout).AddSink<Sink<StakeoutMonitor>>());

        await Task.Run(_app.Get<Sink<StakeoutMonitor>>).WaitAsync(TimeSpan.FromSeconds(30));
        _app.Monitor.StartRun("run").Dispose();
        await _app.ExitAsync();

        Assert.Equal(1, _journal.Constructed);
        Assert.Single(_journal.Sink.Trees());
    }

    [Fact]
    public async Task A_sink_that_needs_the_monitor_keeps_the_name_of_its_class()
    {
        await StartAsync(AppKind.Host, stakeout =>
        {
            stakeout.Services.AddSingleton<IMonitorSink, Sink<StakeoutMonitor>>();
            stakeout.AddSink<IMonitorSink>();
        });

        Assert.Equal([typeof(Sink<>).Name], _app.SinkNames);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task A_callbacks_service_that_is_not_registered_stops_the_start(AppKind kind)
    {
        var error = await StartFailsAsync<InvalidOperationException>(kind, stakeout =>
            stakeout.OnRunStarting<Version>((_, _) => { })
        );

        Assert.Contains("System.Version", error.Message);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public Task A_sink_whose_constructor_throws_stops_the_start(AppKind kind) =>
        StartFailsAsync<IOException>(kind, stakeout => stakeout.AddSink<Sink<Broken<Journal>>>());

    [Theory]
    [InlineData(AppKind.Host)]
    [InlineData(AppKind.Create)]
    public Task A_sink_that_throws_once_it_has_the_monitor_stops_the_start(AppKind kind) =>
        StartFailsAsync<IOException>(kind, stakeout => stakeout.AddSink<Sink<Broken<StakeoutMonitor>>>());

    [Fact]
    public async Task Without_a_host_such_a_sink_fails_its_writes_with_the_cause()
    {
        await StartAsync(AppKind.ServiceCollection, stakeout =>
            stakeout.AddSink<Sink<Broken<StakeoutMonitor>>>().Configure(options => options.ShutdownTimeout = TimeSpan.Zero)
        );

        _app.Monitor.StartRun("run").Dispose();

        await Checks.UntilAsync(() => _app.Monitor.GetStatus().Sinks[0].Error is not null);
        Assert.Contains("broken", _app.Monitor.GetStatus().Sinks[0].Error);
    }

    [Fact]
    public async Task A_sink_that_injects_the_store_is_told_when_there_is_none()
    {
        var error = await StartFailsAsync<InvalidOperationException>(AppKind.Host, stakeout =>
            stakeout.AddSink<Sink<IMonitorStore>>()
        );

        Assert.StartsWith("Stakeout has no store to read", error.Message);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task Settings_that_need_the_monitor_are_refused_with_the_cycle(AppKind kind)
    {
        var error = await StartFailsAsync<InvalidOperationException>(kind, stakeout =>
            stakeout.Services.AddOptions<StakeoutOptions>().Configure<StakeoutMonitor>((_, _) => { })
        );

        Assert.Contains("StakeoutMonitor -> IConfigureOptions<StakeoutOptions> -> StakeoutMonitor", error.Message);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task A_validator_that_needs_the_store_is_refused_by_name(AppKind kind)
    {
        var error = await StartFailsAsync<InvalidOperationException>(kind, stakeout =>
            stakeout.Services.AddSingleton<IValidateOptions<StakeoutOptions>, StoreValidator>()
        );

        Assert.Contains("IValidateOptions<StakeoutOptions> (StoreValidator) -> IMonitorStore", error.Message);
    }

    [Fact]
    public async Task Settings_that_read_themselves_are_refused_with_the_cycle()
    {
        var error = await StartFailsAsync<InvalidOperationException>(AppKind.Host, stakeout =>
            stakeout
                .Services.AddOptions<StakeoutOptions>()
                .Configure<IOptions<StakeoutOptions>>((options, same) => options.Backend = same.Value.Backend)
        );

        Assert.Contains("IConfigureOptions<StakeoutOptions> -> StakeoutOptions", error.Message);
    }

    [Fact]
    public async Task A_data_source_that_needs_the_monitor_is_refused_with_the_cycle()
    {
        var error = await StartFailsAsync<InvalidOperationException>(AppKind.Host, stakeout => stakeout.AddPostgres(services =>
            {
                services.GetRequiredService<StakeoutMonitor>();
                return services.GetRequiredService<NpgsqlDataSource>();
            }));

        Assert.Contains("StakeoutMonitor -> the postgres sink -> StakeoutMonitor", error.Message);
    }

    private static void AddLoggerProvider(StakeoutBuilder stakeout) =>
        stakeout.Services.AddLogging().AddSingleton<ILoggerProvider, LoggerProvider>();

    // The run is delivered only as the container is disposed, so this also shows that the sink outlives the last write.
    private async Task SinkGetsARunAsync<TDependency>(AppKind kind)
    {
        await StartAsync(kind, stakeout => stakeout.AddSqlite().AddSink<Sink<TDependency>>());

        _app.Monitor.StartRun("run").Dispose();
        await _app.ExitAsync();

        Assert.Equal("run", Assert.Single(_journal.Sink.Trees()).Run.RunName);
        Assert.Equal(1, _journal.Constructed);
        Assert.True(_journal.IsSinkDisposed);
    }

    private async Task CallbackNamesTheUserAsync<TDependency>(AppKind kind)
    {
        await StartAsync(kind, stakeout =>
            stakeout.AddSqlite().AddSink(_journal.Sink).OnRunStarting<Service<TDependency>>((_, run) => run.UserId = "ann")
        );

        _app.Monitor.StartRun("run").Dispose();
        await _app.ExitAsync();

        Assert.Equal("ann", _journal.Sink.Trees().Single(tree => tree.Run.RunName == "run").Run.UserId);
    }

    private Task StartAsync(AppKind kind, Action<StakeoutBuilder> configure) =>
        _app.StartAsync(kind, stakeout => configure(AddServices(stakeout)));

    private Task<TException> StartFailsAsync<TException>(AppKind kind, Action<StakeoutBuilder> configure)
        where TException : Exception => Assert.ThrowsAsync<TException>(() => StartAsync(kind, configure));

    private StakeoutBuilder AddServices(StakeoutBuilder stakeout)
    {
        stakeout
            .Services.AddSingleton(_journal)
            .AddSingleton(typeof(Service<>))
            .AddSingleton(typeof(Broken<>))
            .AddSingleton<WarmUp>()
            .AddSingleton<ModelClient>()
            .AddSingleton<EagerModelClient>()
            .AddHttpClient(ClientName)
            .RemoveAllLoggers()
            .AddStakeoutHandler()
            .ConfigurePrimaryHttpMessageHandler(() => new CannedTransport(Wire.Answer()));
        return stakeout;
    }

    /// <summary>What the services below did.</summary>
    private sealed class Journal
    {
        public MemorySink Sink { get; } = new();

        public TestLog Log { get; } = new();

        public int Constructed { get; set; }

        public bool IsSinkDisposed { get; set; }
    }

    private sealed class Service<TDependency>(TDependency dependency)
    {
        public TDependency Dependency => dependency;
    }

    private sealed class Broken<TDependency>
    {
        public Broken(TDependency dependency) => throw new IOException($"It is broken, despite {dependency}.");
    }

    private sealed class WarmUp
    {
        public WarmUp(StakeoutMonitor monitor) => monitor.StartRun("warm-up").Dispose();
    }

    private sealed class ModelClient(IHttpClientFactory clients)
    {
        public HttpClient Client { get; } = clients.CreateClient(ClientName);
    }

    private sealed class EagerModelClient
    {
        public EagerModelClient(ModelClient model) =>
            Task.Run(() => model.Client.PostAsync(Wire.ChatUrl, new StringContent(Wire.Prompt()))).Result.Dispose();
    }

    private sealed class Sink<TDependency> : IMonitorSink, IDisposable
    {
        private readonly Journal _journal;

        public Sink(Journal journal, TDependency dependency)
        {
            Assert.NotNull(dependency);
            _journal = journal;
            _journal.Constructed++;
        }

        public ValueTask WriteAsync(IReadOnlyList<MonitorRecord> batch, CancellationToken cancellationToken)
        {
            ObjectDisposedException.ThrowIf(_journal.IsSinkDisposed, this);
            return _journal.Sink.WriteAsync(batch, cancellationToken);
        }

        public void Dispose() => _journal.IsSinkDisposed = true;
    }

    private sealed class LoggerProvider : ILoggerProvider
    {
        private readonly Journal _journal;

        public LoggerProvider(Journal journal, StakeoutMonitor monitor)
        {
            Assert.NotNull(monitor);
            _journal = journal;
            _journal.Constructed++;
        }

        public ILogger CreateLogger(string categoryName) => _journal.Log;

        public void Dispose() { }
    }

    private sealed class StoreValidator(IMonitorStore store) : IValidateOptions<StakeoutOptions>
    {
        public ValidateOptionsResult Validate(string name, StakeoutOptions options) =>
            store is null ? ValidateOptionsResult.Fail("No store.") : ValidateOptionsResult.Success;
    }
}
