using Stakeout.Storage;
using Stakeout.Tests.Storage.Contracts;

namespace Stakeout.Tests.Storage;

/// <summary>A <see cref="TestDatabase"/> as the contracts take it.</summary>
internal sealed class ServerDatabase(TestDatabase inner) : IDatabase
{
    public TestDatabase Inner => inner;

    public static async Task<IDatabase> CreateAsync(string kind) => new ServerDatabase(await TestDatabase.CreateAsync(kind));

    public MonitorStore Open(TimeProvider time = null) => inner.Open(time);

    public Task<List<Dictionary<string, object>>> QueryAsync(string sql) => inner.QueryAsync(sql);

    public Task<List<Dictionary<string, object>>> AllAsync(string table) => inner.AllAsync(table);

    public Task<List<string>> ThreadEventsAsync(string thread) => inner.ThreadEventsAsync(thread);

    public void Dispose() => inner.Dispose();
}
