using Microsoft.Data.Sqlite;
using Stakeout.Sinks.Sqlite;
using Stakeout.Storage;
using Stakeout.Storage.Sql;
using Stakeout.Tests.Support;

namespace Stakeout.Benchmarks;

/// <summary>Each "database" is a file in a temporary folder.</summary>
internal sealed class SqliteTarget : IStoreTarget
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("stakeout-bench-");
    private SqliteConnection? _raw;

    public string Name => "SQLite";

    public string RawMethod => "raw prepared inserts";

    public MonitorStore Open(string database) => new SqliteStore(PathOf(database), TimeProvider.System);

    public MonitorStore CreateFirstVersion(string database)
    {
        using var connection = Connect(database);
        connection.Execute(FirstSchema.Script("sqlite"));
        return new SqliteStore(PathOf(database), TimeProvider.System) { MigratesOnWrite = false };
    }

    public void WriteRaw(string database, RawTable[] tables)
    {
        if (_raw is null)
        {
            _raw = Connect(database);
            SqliteFile.TuneForWriting(_raw, usesWal: true);
        }

        _raw.Execute("BEGIN IMMEDIATE");
        foreach (var table in tables)
        {
            var placeholders = string.Join(',', table.Columns.Select(_ => '?'));
            var sql = $"INSERT INTO {table.Name} ({SqlRows.Names(table.Columns)}) VALUES ({placeholders})";
            using var insert = new SqliteStatement<object?[]>(_raw, sql, table.Columns);
            Array.ForEach(table.Rows, row => insert.Run(row));
        }

        _raw.Execute("COMMIT");
    }

    public long Bytes(string database)
    {
        using var connection = Connect(database);
        return (long)connection.Execute("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size")!;
    }

    public void Settle(string database)
    {
        using var connection = Connect(database);
        connection.Execute("PRAGMA wal_checkpoint(TRUNCATE)");
    }

    public void Dispose()
    {
        _raw?.Dispose();
        _folder.Delete(recursive: true);
    }

    private string PathOf(string database) => Path.Join(_folder.FullName, database + ".db");

    private SqliteConnection Connect(string database)
    {
        var connection = new SqliteConnection($"Data Source={PathOf(database)};Pooling=false");
        connection.Open();
        return connection;
    }
}
