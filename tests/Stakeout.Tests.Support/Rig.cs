namespace Stakeout.Tests.Support;

/// <summary>A monitor with a sink in memory, its own spool folder, log and activity source.</summary>
internal sealed class Rig : IAsyncDisposable
{
    private readonly TempFolder _folder = new();

    public Rig(Action<StakeoutOptions> configure = null, Action<StakeoutBuilder> build = null) =>
        Monitor = StakeoutMonitor.Create(stakeout =>
        {
            stakeout
                .UseLoggerFactory(Log)
                .AddSink(Sink)
                .Configure(options =>
                {
                    (options.SourceName, options.Delivery.SpoolDirectory) = (SourceName, _folder.Path);
                    configure?.Invoke(options);
                });
            build?.Invoke(stakeout);
        });

    public StakeoutMonitor Monitor { get; }

    public MemorySink Sink { get; } = new();

    public TestLog Log { get; } = new();

    public string SourceName { get; } = $"Stakeout.{Guid.NewGuid():N}";

    public string SpoolDirectory => _folder.Path;

    public async Task<List<RunTree>> RunsAsync()
    {
        Assert.True((await Monitor.FlushAsync()).Completed);
        return Sink.Trees();
    }

    public async Task<RunTree> RunAsync() => Assert.Single(await RunsAsync());

    public async Task<StepRecord> StepAsync() => Assert.Single((await RunAsync()).Steps);

    public HttpClient Client(HttpMessageHandler transport) => new(Monitor.CreateHandler(transport));

    public async ValueTask DisposeAsync()
    {
        await Monitor.DisposeAsync();
        _folder.Dispose();
    }
}
