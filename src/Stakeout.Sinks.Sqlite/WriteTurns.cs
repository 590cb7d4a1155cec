namespace Stakeout.Sinks.Sqlite;

/// <summary>Lets this process's transactions on a file go in the order in which they came.</summary>
/// <remarks>SQLite has whoever waits look now and then, and so a writer that is never idle would shut the others out.</remarks>
internal sealed class WriteTurns
{
    private readonly object _lock = new();
    private long _nextTicket;
    private long _serving;

    public IDisposable Wait()
    {
        lock (_lock)
        {
            var ticket = _nextTicket++;
            while (ticket != _serving)
            {
                Monitor.Wait(_lock);
            }
        }

        return new Turn(this);
    }

    private sealed class Turn(WriteTurns turns) : IDisposable
    {
        public void Dispose()
        {
            lock (turns._lock)
            {
                turns._serving++;
                Monitor.PulseAll(turns._lock);
            }
        }
    }
}
