using Microsoft.Data.Sqlite;
using Stakeout.Sinks.Sqlite;
using Stakeout.Storage;
using Stakeout.Tests.Storage.Contracts;

namespace Stakeout.Tests.Sinks.Sqlite;

/// <summary>A SQLite file, not yet created, in a folder of its own.</summary>
internal sealed class SqliteDatabase : IDatabase
{
    private readonly TempFolder _folder = new();
    private readonly List<MonitorStore> _opened = [];

    public string Folder => _folder.Path;

    public string Path => _folder.File("runs.db");

    public MonitorStore Open(TimeProvider time = null)
    {
        var store = new SqliteStore(Path, time ?? TimeProvider.System);
        _opened.Add(store);
        return store;
    }

    public async Task<List<Dictionary<string, object>>> QueryAsync(string sql)
    {
        using var connection = new SqliteConnection($"Data Source={Path};Pooling=false");
        connection.Open();
        using var command = new SqliteCommand(sql, connection);
        using var reader = await command.ExecuteReaderAsync();
        var columns = Enumerable.Range(0, reader.FieldCount);
        List<Dictionary<string, object>> rows = [];
        while (await reader.ReadAsync())
        {
            rows.Add(columns.ToDictionary(reader.GetName, column => reader.IsDBNull(column) ? null : reader[column]));
        }

        return rows;
    }

    public Task<List<Dictionary<string, object>>> AllAsync(string table) => QueryAsync($"SELECT * FROM {table}");

    public async Task<List<string>> ThreadEventsAsync(string thread)
    {
        var events = await QueryAsync(SqlStoreContract.ThreadQuery(thread));
        return events.ConvertAll(row => $"{row["event_type"]} {row["node_name"]}");
    }

    public void Dispose()
    {
        foreach (var store in _opened)
        {
            store.Close();
        }

        _folder.Dispose();
    }
}
