using Stakeout.Storage;

namespace Stakeout.Tests.Storage.Contracts;

/// <summary>An empty database for a contract to run in, and a look at it without Stakeout.</summary>
internal interface IDatabase : IDisposable
{
    /// <summary>Opens a store of its own, as another process would. It is closed with the database.</summary>
    MonitorStore Open(TimeProvider time = null);

    Task<List<Dictionary<string, object>>> QueryAsync(string sql);

    /// <summary>Every row or document, with JSON as text.</summary>
    Task<List<Dictionary<string, object>>> AllAsync(string table);

    /// <summary>A thread's events as "type name", by the documented query.</summary>
    Task<List<string>> ThreadEventsAsync(string thread);
}
