using System.Collections.Concurrent;

namespace Stakeout.Tests.Support;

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
