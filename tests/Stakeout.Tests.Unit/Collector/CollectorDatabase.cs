using Microsoft.Data.Sqlite;
using Stakeout.Sinks.Sqlite;
using Stakeout.Storage;

namespace Stakeout.Tests.Collector;

/// <summary>An empty SQLite store, and a look at its tables without Stakeout.</summary>
internal sealed class CollectorDatabase : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly string _path;

    public CollectorDatabase()
    {
        _path = _folder.File("runs.db");
        Store = new SqliteStore(_path, TimeProvider.System);
    }

    public MonitorStore Store { get; }

    /// <summary>The file is made by the first write.</summary>
    public bool Exists => File.Exists(_path);

    public long InputTokensOfEvents => Number("SELECT sum(input_tokens) FROM events");

    public long Number(string sql) => (long)Values(sql).Single();

    /// <summary>Every stored value, one to a line.</summary>
    public string Dump()
    {
        string[] tables = ["runs", "steps", "events", "messages", "stakeout_notes"];
        return string.Join('\n', tables.SelectMany(table => Values($"SELECT * FROM {table}")));
    }

    public void Dispose()
    {
        Store.Close();
        _folder.Dispose();
    }

    private List<object> Values(string sql)
    {
        using var connection = new SqliteConnection($"Data Source={_path};Pooling=false");
        connection.Open();
        using var command = new SqliteCommand(sql, connection);
        using var reader = command.ExecuteReader();
        List<object> values = [];
        while (reader.Read())
        {
            values.AddRange(Enumerable.Range(0, reader.FieldCount).Select(reader.GetValue));
        }

        return values;
    }
}
