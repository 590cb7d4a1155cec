using System.Data.Common;

namespace Stakeout.Storage.Sql;

/// <summary>A connection to a store that exists, for one read or deletion. Values always travel as parameters.</summary>
/// <param name="connection">Open, and disposed with the session.</param>
/// <param name="dialect">The database's forms of SQL.</param>
/// <param name="prefix">What goes before a table's name: its schema and a dot, or nothing.</param>
/// <param name="cancellationToken">Cancels every statement.</param>
internal sealed class SqlSession(
    DbConnection connection,
    SqlDialect dialect,
    string prefix,
    CancellationToken cancellationToken
) : IDisposable
{
    public DbConnection Connection => connection;

    public SqlDialect Dialect => dialect;

    public string Prefix => prefix;

    /// <summary>The transaction that statements run in, if any. Whoever began it disposes it.</summary>
    public DbTransaction? Transaction { get; set; }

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
            parameter.Value = dialect.ToParameter(value);
            command.Parameters.Add(parameter);
        }

        return command;
    }
}
