using Microsoft.Extensions.Time.Testing;
using Stakeout.Sinks.Sqlite;
using Stakeout.Storage;

namespace Stakeout.Tests.Analysis;

/// <summary>An empty SQLite store with a fake clock, which starts at <see cref="Records.Origin"/>.</summary>
internal sealed class TempStore : IDisposable
{
    private readonly TempFolder _folder = new();

    public TempStore() => Store = new SqliteStore(_folder.File("runs.db"), Time);

    public FakeTimeProvider Time { get; } = new(Records.Origin);

    public MonitorStore Store { get; }

    public Task WriteAsync(params MonitorRecord[] records) => Store.WriteAsync(records, default).AsTask();

    public void Dispose()
    {
        Store.Close();
        _folder.Dispose();
    }
}
