using System.Data.Common;

namespace Stakeout.Storage.Sql;

/// <summary>A connection to a store that exists, for one read or deletion. Values always travel as parameters.</summary>
/// <param name="connection">Open, and disposed with the session.</param>
/// <param name="dialect">The database's forms of SQL.</param>
/// <param name="layout">Of the store.</param>
/// <param name="cancellationToken">Cancels every statement.</param>
internal sealed class SqlSession(
    DbConnection connection,
    SqlDialect dialect,
    SqlLayout layout,
    CancellationToken cancellationToken
) : IDisposable
{
    public DbConnection Connection => connection;

    public SqlDialect Dialect => dialect;

    public SqlLayout Layout => layout;

    public string Prefix => layout.Prefix;

    /// <summary>Begins a transaction for <see cref="InTransactionAsync"/>.</summary>
    public required Func<bool, Task<DbTransaction>> BeginWrite { private get; init; }

    /// <summary>For a database that does not queue its writers itself. The turn ends when it is disposed.</summary>
    public Func<IDisposable>? WaitForTurn { private get; init; }

    /// <summary>The transaction that statements run in, if any. Whoever began it disposes it.</summary>
    public DbTransaction? Transaction { get; set; }

    /// <summary>The condition that a column is among the texts in a parameter.</summary>
    public string IsIn(string column, string parameter = "@p0") => dialect.IsIn(column, parameter, ColumnType.Text);

    /// <summary>Does the work in a transaction that no deletion overlaps, and commits it.</summary>
    /// <param name="isExclusive">No write overlaps it either.</param>
    /// <param name="work">Runs statements of this session.</param>
    public async Task InTransactionAsync(bool isExclusive, Func<Task> work)
    {
        using var turn = WaitForTurn?.Invoke();
        using var transaction = await BeginWrite(isExclusive).ConfigureAwait(false);
        Transaction = transaction;
        await work().ConfigureAwait(false);
        await transaction.CommitAsync(cancellationToken).ConfigureAwait(false);
        Transaction = null;
    }

    /// <summary>Runs a query in which the values are <c>@p0</c>, <c>@p1</c> and so on.</summary>
    public async Task<List<T>> QueryAsync<T>(string sql, IReadOnlyList<object> values, Func<SqlRow, T> read)
    {
        using var command = CreateCommand(sql, values);
        using var reader = await command.ExecuteReaderAsync(cancellationToken).ConfigureAwait(false);
        if (dialect.Preamble is not null)
        {
            await reader.NextResultAsync(cancellationToken).ConfigureAwait(false);
        }

        var row = new SqlRow(reader);
        List<T> results = [];
        while (await reader.ReadAsync(cancellationToken).ConfigureAwait(false))
        {
            results.Add(read(row));
        }

        return results;
    }

    /// <summary>Runs a statement that returns no rows, with values as for <see cref="QueryAsync"/>.</summary>
    public async Task ExecuteAsync(string sql, IReadOnlyList<object> values)
    {
        using var command = CreateCommand(sql, values);
        await command.ExecuteNonQueryAsync(cancellationToken).ConfigureAwait(false);
    }

    public void Dispose() => connection.Dispose();

    private DbCommand CreateCommand(string sql, IReadOnlyList<object> values)
    {
        var command = connection.CreateCommand();
        command.CommandText = dialect.Preamble + sql;
        command.Transaction = Transaction;
        command.CommandTimeout = dialect.TimeoutSeconds(command.CommandTimeout);
        foreach (var (index, value) in values.Index())
        {
            var parameter = command.CreateParameter();
            parameter.ParameterName = SqlParameters.NameAt(index);
            parameter.Value = value is DBNull ? value : dialect.ToParameter(value);
            command.Parameters.Add(parameter);
        }

        return command;
    }
}
