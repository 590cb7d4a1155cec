using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace Stakeout.Tests.Support;

/// <summary>A monitor with a sink in memory, its own spool folder, log and activity source.</summary>
internal sealed class Rig : IAsyncDisposable
{
    private readonly TempFolder _folder = new();

    public Rig(Action<StakeoutOptions> configure = null, Action<StakeoutBuilder> build = null) => Monitor = StakeoutMonitor.Create(stakeout =>
    {
        stakeout.UseLoggerFactory(Log).AddSink(Sink).Configure(options =>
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

internal sealed class MemorySink : IMonitorSink
{
    public ConcurrentQueue<MonitorRecord> Records { get; } = new();

    /// <summary>Runs before each write, to fail or hold it.</summary>
    public Func<IReadOnlyList<MonitorRecord>, CancellationToken, Task> Before { get; set; }

    public async ValueTask WriteAsync(IReadOnlyList<MonitorRecord> batch, CancellationToken cancellationToken)
    {
        await (Before?.Invoke(batch, cancellationToken) ?? Task.CompletedTask);
        batch.ToList().ForEach(Records.Enqueue);
    }

    public List<RunTree> Trees()
    {
        var latest = Records.GroupBy(r => r.Key).Select(g => g.MaxBy(r => r.Revision)).ToList();
        var steps = latest.OfType<StepRecord>().ToLookup(s => s.RunId);
        return [.. latest.OfType<RunRecord>().OrderBy(r => r.StartedAt).Select(run => new RunTree(run, steps[run.RunId]))];
    }
}

internal sealed class TestLog : ILoggerFactory, ILogger
{
    public ConcurrentQueue<string> Lines { get; } = new();

    public bool Throws { get; set; }

    public ILogger CreateLogger(string categoryName) => this;

    public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception exception, Func<TState, Exception, string> formatter) =>
        Lines.Enqueue(Throws ? throw new InvalidOperationException("logger") : $"{logLevel}: {formatter(state, exception)}{exception}");

    public bool IsEnabled(LogLevel logLevel) => true;

    public IDisposable BeginScope<TState>(TState state) => null;

    public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

    public void Dispose() => Lines.Clear();

    public override string ToString() => string.Join('\n', Lines);
}

internal sealed class TempFolder : IDisposable
{
    public string Path { get; } = Directory.CreateTempSubdirectory("stakeout-").FullName;

    public string File(string name) => System.IO.Path.Join(Path, name);

    // A process that was killed, or a hook's worker, may hold a file for a moment longer.
    public void Dispose() => Assert.True(SpinWait.SpinUntil(() => Record.Exception(() => Directory.Delete(Path, recursive: true)) is null or DirectoryNotFoundException, TimeSpan.FromSeconds(30)), $"{Path} cannot be deleted.");
}
