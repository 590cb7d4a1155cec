using Stakeout.Delivery;

namespace Stakeout.Tests.Delivery;

/// <summary>The numbers of a <see cref="SinkStatus"/>, to compare all at once.</summary>
internal sealed record Account(long Accepted = 0, long Delivered = 0, long Pending = 0, long Spooled = 0, long Dropped = 0)
{
    public static Account Of(SinkStatus status) =>
        new(status.Accepted, status.Delivered, status.Pending, status.Spooled, status.Dropped);
}

internal static class DeliveryChecks
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    public static SinkStatus Status(this SinkCounters counters) => counters.Snapshot(unprocessed: 0);

    public static SinkStatus Status(this SinkWorker worker) => worker.Counters.Status();

    public static SinkStatus Status(this Rig rig, int sink = 0) => rig.Monitor.GetStatus().Sinks[sink];

    /// <summary>The run ids, such as "1 2 3".</summary>
    public static string Ids(this IEnumerable<MonitorRecord> records) => string.Join(' ', records.Select(r => r.RunId));

    public static void RecordRuns(this Rig rig, int runs)
    {
        for (var run = 0; run < runs; run++)
        {
            rig.Monitor.StartRun($"run {run}").Dispose();
        }
    }

    public static void Until(Func<bool> condition) =>
        Assert.True(SpinWait.SpinUntil(condition, Patience), "The condition was not met in time.");

    /// <summary>Ticks as the pipeline would, but without waiting between ticks.</summary>
    public static void TickUntil(this SinkWorker worker, Func<bool> condition) =>
        Until(() =>
        {
            worker.Tick();
            return condition();
        });

    /// <summary>Cuts every back-off short until nothing is pending.</summary>
    public static void Flush(this SinkWorker worker)
    {
        var mark = worker.BeginFlush();
        Until(() =>
        {
            if (worker.Status().Error is not null)
            {
                worker.BeginFlush();
            }

            return !worker.HasPending(mark, countSpooled: true);
        });
    }
}
