using System.Globalization;
using Npgsql;
using NpgsqlTypes;
using Stakeout.Storage;
using Stakeout.Storage.Sql;

namespace Stakeout.Sinks.Postgres;

/// <summary>Inserts or updates many rows with one statement.</summary>
/// <param name="connection">With a transaction.</param>
/// <param name="mayCopy">False under row-level security, which forbids COPY.</param>
/// <param name="cancellationToken">Stops a statement.</param>
internal sealed class PostgresBulk(NpgsqlConnection connection, bool mayCopy, CancellationToken cancellationToken)
{
    private const NpgsqlDbType BigintArray = NpgsqlDbType.Array | NpgsqlDbType.Bigint;

    /// <summary>A command whose parameters <c>$1</c>, <c>$2</c> and so on are arrays.</summary>
    public NpgsqlCommand CreateCommand(string sql, Array[] values)
    {
        var command = new NpgsqlCommand(sql, connection);
        foreach (var value in values)
        {
            command.Parameters.Add(new NpgsqlParameter { Value = value });
        }

        return command;
    }

    public Task InsertAsync<T>(string table, Column<T>[] columns, List<T> rows)
    {
        if (rows.Count == 0)
        {
            return Task.CompletedTask;
        }

        return mayCopy ? CopyAsync(table, columns, rows) : ExecuteAsync(Insertion(table, columns), columns, rows);
    }

    /// <summary>Passes over the rows whose keys are taken.</summary>
    public Task InsertMissingAsync<T>(string table, Column<T>[] columns, List<T> rows) =>
        ExecuteAsync($"{Insertion(table, columns)} ON CONFLICT DO NOTHING", columns, rows);

    public async Task UpdateAsync<T>(string table, Column<T>[] columns, string[] key, List<T> rows)
    {
        if (rows.Count == 0)
        {
            return;
        }

        var assignments = columns
            .Where(column => !key.Contains(column.Name))
            .Select(column => $"{column.Name} = new.{column.Name}{CastFromText(column.Type)}");
        var sameKey = key.Select(name => $"old.{name} = new.{name}");
        var sql = $"""
            UPDATE {table} old SET {string.Join(", ", assignments)}
            FROM {NewRows(columns)}
            WHERE {string.Join(" AND ", sameKey)}
            """;
        await ExecuteAsync(sql, columns, rows).ConfigureAwait(false);
    }

    /// <summary>Runs a statement with parameters as for <see cref="CreateCommand"/>.</summary>
    public async Task ExecuteAsync(string sql, Array[] values)
    {
        using var command = CreateCommand(sql, values);
        await command.ExecuteNonQueryAsync(cancellationToken).ConfigureAwait(false);
    }

    private static string Insertion<T>(string table, Column<T>[] columns)
    {
        var values = columns.Select(column => $"new.{column.Name}{CastFromText(column.Type)}");
        return $"INSERT INTO {table} ({SqlRows.Names(columns)}) SELECT {string.Join(", ", values)} FROM {NewRows(columns)}";
    }

    /// <summary>The rows as a table named <c>new</c>, from one array for each column.</summary>
    private static string NewRows<T>(Column<T>[] columns)
    {
        var placeholders = Enumerable.Range(1, columns.Length).Select(number => $"${number}");
        return $"unnest({string.Join(", ", placeholders)}) AS new ({SqlRows.Names(columns)})";
    }

    // Arrays cannot be ragged, so lists of ids travel as text.
    private static string CastFromText(ColumnType type) =>
        type switch
        {
            ColumnType.Json => "::jsonb",
            ColumnType.MessageIds => "::bigint[]",
            _ => "",
        };

    private static Array ToArray(IEnumerable<object?> values, ColumnType type) =>
        type switch
        {
            ColumnType.Text or ColumnType.Json => values.Cast<string?>().ToArray(),
            ColumnType.Integer or ColumnType.MessageId => values.Cast<long?>().ToArray(),
            ColumnType.Real => values.Cast<double?>().ToArray(),
            ColumnType.Money => values.Cast<decimal?>().ToArray(),
            ColumnType.Flag => values.Cast<bool?>().ToArray(),
            ColumnType.Time => values.Cast<DateTimeOffset?>().Select(time => time?.ToUniversalTime()).ToArray(),
            ColumnType.MessageIds => values.Cast<long[]?>().Select(AsArrayLiteral).ToArray(),
            _ => throw new ArgumentOutOfRangeException(nameof(type)),
        };

    private static string? AsArrayLiteral(long[]? ids)
    {
        if (ids is null)
        {
            return null;
        }

        return "{" + string.Join(',', ids.Select(id => id.ToString(CultureInfo.InvariantCulture))) + "}";
    }

    private Task ExecuteAsync<T>(string sql, Column<T>[] columns, List<T> rows) =>
        ExecuteAsync(sql, Array.ConvertAll(columns, column => ToArray(rows.Select(column.Get), column.Type)));

    private async Task CopyAsync<T>(string table, Column<T>[] columns, List<T> rows)
    {
        var sql = $"COPY {table} ({SqlRows.Names(columns)}) FROM STDIN (FORMAT BINARY)";
        var copy = await connection.BeginBinaryImportAsync(sql, cancellationToken).ConfigureAwait(false);
        await using (copy.ConfigureAwait(false))
        {
            foreach (var row in rows)
            {
                await copy.StartRowAsync(cancellationToken).ConfigureAwait(false);
                foreach (var column in columns)
                {
                    await WriteAsync(copy, column.Get(row), column.Type).ConfigureAwait(false);
                }
            }

            await copy.CompleteAsync(cancellationToken).ConfigureAwait(false);
        }
    }

    private Task WriteAsync(NpgsqlBinaryImporter copy, object? value, ColumnType type)
    {
        if (value is null)
        {
            return copy.WriteNullAsync(cancellationToken);
        }

        return type switch
        {
            ColumnType.Text => Write((string)value, NpgsqlDbType.Text),
            ColumnType.Json => Write((string)value, NpgsqlDbType.Jsonb),
            ColumnType.Integer or ColumnType.MessageId => Write((long)value, NpgsqlDbType.Bigint),
            ColumnType.Real => Write((double)value, NpgsqlDbType.Double),
            ColumnType.Money => Write((decimal)value, NpgsqlDbType.Numeric),
            ColumnType.Flag => Write((bool)value, NpgsqlDbType.Boolean),
            ColumnType.Time => Write(((DateTimeOffset)value).ToUniversalTime(), NpgsqlDbType.TimestampTz),
            ColumnType.MessageIds => Write((long[])value, BigintArray),
            _ => throw new ArgumentOutOfRangeException(nameof(type)),
        };

        Task Write<T>(T typed, NpgsqlDbType dbType) => copy.WriteAsync(typed, dbType, cancellationToken);
    }
}
