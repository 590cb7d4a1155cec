using System.Diagnostics.Metrics;

namespace Stakeout.Delivery;

/// <summary>A monitor's sinks, each behind its worker, addressed as one.</summary>
/// <param name="workers">One for each sink.</param>
/// <param name="hostExportsSpans">Tells whether a sink that yields to the host's own export stands back for now.</param>
internal sealed class SinkSet(SinkWorker[] workers, Func<bool> hostExportsSpans)
{
    public bool IsEmpty => workers.Length == 0;

    public IEnumerable<IMonitorSink> Sinks => workers.Select(worker => worker.Registration.Sink);

    public void StartMetrics(Meter meter)
    {
        foreach (var worker in workers)
        {
            worker.Registration.Metrics?.Start(meter, isWanted: () => IsServed(worker));
        }
    }

    public void Add(List<MonitorRecord> records)
    {
        foreach (var worker in workers)
        {
            if (IsServed(worker))
            {
                worker.Add(records);
            }
        }
    }

    /// <summary>Counts records that were dropped before they reached any sink's queue.</summary>
    public void Refuse(int count, DropReason reason)
    {
        foreach (var worker in workers)
        {
            if (IsServed(worker))
            {
                worker.Counters.Refuse(count, reason);
            }
        }
    }

    /// <param name="upstream">Records that are on their way to the sinks' queues, and count as accepted and pending.</param>
    public List<SinkStatus> Status(long upstream) =>
        [.. workers.Select(worker => worker.Counters.Snapshot(IsServed(worker) ? upstream : 0))];

    public void Tick()
    {
        foreach (var worker in workers)
        {
            worker.Tick();
        }
    }

    /// <summary>Asks every sink for a try now, and returns the marks that <see cref="HasPending"/> takes.</summary>
    public long[] BeginFlush()
    {
        foreach (var worker in workers)
        {
            worker.Registration.Metrics?.BeginFlush();
        }

        return Array.ConvertAll(workers, worker => worker.BeginFlush());
    }

    public bool HasPending(long[] marks, bool countSpooled)
    {
        for (var i = 0; i < workers.Length; i++)
        {
            var awaitsMetrics = countSpooled && workers[i].Registration.Metrics is { IsFlushed: false };
            if (awaitsMetrics || workers[i].HasPending(marks[i], countSpooled))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Spools what remains, and waits at most <paramref name="timeout"/> for each sink to be closed.</summary>
    public void Close(TimeSpan timeout)
    {
        // All are stopped before any is waited for, so that one slow sink does not keep another's records off the disk.
        foreach (var worker in workers)
        {
            worker.Dispose();
        }

        foreach (var worker in workers)
        {
            worker.Join(timeout);
        }
    }

    private bool IsServed(SinkWorker worker) => !(worker.Registration.YieldsToHost && hostExportsSpans());
}
