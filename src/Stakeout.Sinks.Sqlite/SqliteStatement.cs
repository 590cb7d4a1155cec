using Microsoft.Data.Sqlite;
using SQLitePCL;
using Stakeout.Storage;

namespace Stakeout.Sinks.Sqlite;

/// <summary>
/// A prepared statement whose parameters <c>?1</c>, <c>?2</c> and so on are columns of a <typeparamref name="T"/>.
/// </summary>
/// <remarks><see cref="SqliteCommand"/> looks every parameter up by name on each run, which is most of a wide insert.</remarks>
internal sealed class SqliteStatement<T> : IDisposable
{
    private readonly sqlite3 _database;
    private readonly sqlite3_stmt _statement;
    private readonly Column<T>[] _parameters;

    public SqliteStatement(SqliteConnection connection, string sql, Column<T>[] parameters)
    {
        _database = connection.Handle!;
        _parameters = parameters;
        ThrowIfFailed(raw.sqlite3_prepare_v2(_database, sql, out _statement));
    }

    /// <summary>Returns whether the statement found or changed a row.</summary>
    public bool Run(T row)
    {
        for (var i = 0; i < _parameters.Length; i++)
        {
            // A parameter that is not bound is null.
            if (_parameters[i].Get(row) is { } value)
            {
                ThrowIfFailed(Bind(i + 1, value, _parameters[i].Type));
            }
        }

        var result = raw.sqlite3_step(_statement);
        ThrowIfFailed(result);
        raw.sqlite3_reset(_statement);
        raw.sqlite3_clear_bindings(_statement);
        return result == raw.SQLITE_ROW || HasChangedRows();
    }

    public void Dispose() => _statement.Dispose();

    // After a query, the count of changes is still that of an earlier statement.
    private bool HasChangedRows() => raw.sqlite3_stmt_readonly(_statement) == 0 && raw.sqlite3_changes(_database) > 0;

    private void ThrowIfFailed(int result) => SqliteException.ThrowExceptionForRC(result, _database);

    private int Bind(int index, object value, ColumnType type) =>
        type switch
        {
            ColumnType.Text or ColumnType.Json => raw.sqlite3_bind_text(_statement, index, (string)value),
            ColumnType.Integer => raw.sqlite3_bind_int64(_statement, index, (long)value),
            ColumnType.Real => raw.sqlite3_bind_double(_statement, index, (double)value),
            ColumnType.Money => raw.sqlite3_bind_double(_statement, index, (double)(decimal)value),
            ColumnType.Flag => raw.sqlite3_bind_int(_statement, index, (bool)value ? 1 : 0),
            ColumnType.Time => raw.sqlite3_bind_text(_statement, index, SqliteValues.Time((DateTimeOffset)value)),
            ColumnType.MessageId => raw.sqlite3_bind_blob(_statement, index, SqliteValues.Ids([(long)value])),
            ColumnType.MessageIds => raw.sqlite3_bind_blob(_statement, index, SqliteValues.Ids((long[])value)),
            _ => throw new ArgumentOutOfRangeException(nameof(type)),
        };
}
