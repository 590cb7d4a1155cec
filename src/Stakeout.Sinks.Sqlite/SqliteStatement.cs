using Microsoft.Data.Sqlite;
using SQLitePCL;
using Stakeout.Storage;

namespace Stakeout.Sinks.Sqlite;

/// <summary>A prepared statement bound by position. SqliteCommand looks every parameter up by name on each run, which with 47 columns is most of an insert.</summary>
internal sealed class SqliteStatement<T> : IDisposable
{
    private readonly sqlite3 _database;
    private readonly sqlite3_stmt _statement;
    private readonly Column<T>[] _parameters;

    public SqliteStatement(SqliteConnection connection, string sql, Column<T>[] parameters)
    {
        (_database, _parameters) = (connection.Handle!, parameters);
        SqliteException.ThrowExceptionForRC(raw.sqlite3_prepare_v2(_database, sql, out _statement), _database);
    }

    /// <summary>Returns whether the statement found or changed a row.</summary>
    public bool Run(T row)
    {
        for (var i = 0; i < _parameters.Length; i++)
        {
            if (_parameters[i].Get(row) is { } value)
            {
                SqliteException.ThrowExceptionForRC(Bind(i + 1, value, _parameters[i].Type), _database);
            }
        }

        var result = raw.sqlite3_step(_statement);
        SqliteException.ThrowExceptionForRC(result, _database);
        raw.sqlite3_reset(_statement);
        raw.sqlite3_clear_bindings(_statement);
        return result == raw.SQLITE_ROW || (raw.sqlite3_stmt_readonly(_statement) == 0 && raw.sqlite3_changes(_database) > 0);
    }

    public void Dispose() => _statement.Dispose();

    private int Bind(int index, object value, ColumnType type) =>
        type switch
        {
            ColumnType.Text or ColumnType.Json => raw.sqlite3_bind_text(_statement, index, (string)value),
            ColumnType.Integer => raw.sqlite3_bind_int64(_statement, index, (long)value),
            ColumnType.Real => raw.sqlite3_bind_double(_statement, index, (double)value),
            ColumnType.Money => raw.sqlite3_bind_double(_statement, index, (double)(decimal)value),
            ColumnType.Flag => raw.sqlite3_bind_int(_statement, index, (bool)value ? 1 : 0),
            ColumnType.Time => raw.sqlite3_bind_text(_statement, index, SqliteValues.Time((DateTimeOffset)value)),
            _ => raw.sqlite3_bind_blob(_statement, index, SqliteValues.Ids(value as long[] ?? [(long)value])),
        };
}
