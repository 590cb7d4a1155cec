using Stakeout.Storage;

namespace Stakeout.Tests.Storage.Contracts;

/// <summary>One store with the runs of <see cref="Shop"/>, for a class of tests that only read.</summary>
public sealed class ShopFixture : IDisposable
{
    private IDatabase _database;
    private MonitorStore _store;

    public void Dispose() => _database?.Dispose();

    // Filled on first use, since only a test, not a fixture, can be skipped for want of a server.
    internal async Task<MonitorStore> OpenAsync(Func<Task<IDatabase>> createDatabase)
    {
        if (_store is null)
        {
            _database ??= await createDatabase();
            await _database.Open().WriteAsync(Shop.Records, default);
            _store = _database.Open();
        }

        return _store;
    }
}
