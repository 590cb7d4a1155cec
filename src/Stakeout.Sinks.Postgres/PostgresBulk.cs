using Npgsql;
using NpgsqlTypes;
using Stakeout.Storage;
using Stakeout.Storage.Sql;

namespace Stakeout.Sinks.Postgres;

/// <summary>Inserts or updates many rows with one statement.</summary>
internal sealed class PostgresBulk(NpgsqlConnection connection, CancellationToken cancellationToken)
{
    public NpgsqlCommand Command(string sql, params Array[] values)
    {
        var command = new NpgsqlCommand(sql, connection);
        foreach (var value in values)
        {
            command.Parameters.Add(new() { Value = value });
        }

        return command;
    }

    public async Task CopyAsync<T>(string table, Column<T>[] columns, List<T> rows)
    {
        if (rows.Count == 0)
        {
            return;
        }

        var copy = await connection
            .BeginBinaryImportAsync($"COPY {table} ({SqlRows.Names(columns)}) FROM STDIN (FORMAT BINARY)", cancellationToken)
            .ConfigureAwait(false);
        await using (copy.ConfigureAwait(false))
        {
            foreach (var row in rows)
            {
                await copy.StartRowAsync(cancellationToken).ConfigureAwait(false);
                foreach (var column in columns)
                {
                    await Write(copy, column.Get(row), column.Type).ConfigureAwait(false);
                }
            }

            await copy.CompleteAsync(cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>Sends one array for each column. Arrays cannot be ragged, so lists of ids travel as text.</summary>
    public async Task UpdateAsync<T>(string table, Column<T>[] columns, string[] key, List<T> rows)
    {
        if (rows.Count == 0)
        {
            return;
        }

        var assignments = columns
            .Where(c => !key.Contains(c.Name))
            .Select(c =>
                $"{c.Name} = new.{c.Name}{c.Type switch { ColumnType.Json => "::jsonb", ColumnType.MessageIds => "::bigint[]", _ => "" }}"
            );
        using var command = Command(
            $"""
            UPDATE {table} old SET {string.Join(", ", assignments)}
            FROM unnest({string.Join(", ", columns.Select((_, i) => $"${i + 1}"))}) AS new ({SqlRows.Names(columns)})
            WHERE {string.Join(" AND ", key.Select(name => $"old.{name} = new.{name}"))}
            """,
            [.. columns.Select(column => ToArray(rows.Select(column.Get), column.Type))]
        );
        await command.ExecuteNonQueryAsync(cancellationToken).ConfigureAwait(false);
    }

    private static Array ToArray(IEnumerable<object?> values, ColumnType type) =>
        type switch
        {
            ColumnType.Text or ColumnType.Json => values.Cast<string?>().ToArray(),
            ColumnType.Integer or ColumnType.MessageId => values.Cast<long?>().ToArray(),
            ColumnType.Real => values.Cast<double?>().ToArray(),
            ColumnType.Money => values.Cast<decimal?>().ToArray(),
            ColumnType.Flag => values.Cast<bool?>().ToArray(),
            ColumnType.Time => values.Cast<DateTimeOffset?>().Select(time => time?.ToUniversalTime()).ToArray(),
            _ => values
                .Cast<long[]?>()
                .Select(ids =>
                    ids is null
                        ? null
                        : $"{{{string.Join(',', ids.Select(id => id.ToString(System.Globalization.CultureInfo.InvariantCulture)))}}}"
                )
                .ToArray(),
        };

    private Task Write(NpgsqlBinaryImporter copy, object? value, ColumnType type) =>
        value is null
            ? copy.WriteNullAsync(cancellationToken)
            : type switch
            {
                ColumnType.Text => copy.WriteAsync((string)value, NpgsqlDbType.Text, cancellationToken),
                ColumnType.Json => copy.WriteAsync((string)value, NpgsqlDbType.Jsonb, cancellationToken),
                ColumnType.Integer or ColumnType.MessageId => copy.WriteAsync(
                    (long)value,
                    NpgsqlDbType.Bigint,
                    cancellationToken
                ),
                ColumnType.Real => copy.WriteAsync((double)value, NpgsqlDbType.Double, cancellationToken),
                ColumnType.Money => copy.WriteAsync((decimal)value, NpgsqlDbType.Numeric, cancellationToken),
                ColumnType.Flag => copy.WriteAsync((bool)value, NpgsqlDbType.Boolean, cancellationToken),
                ColumnType.Time => copy.WriteAsync(
                    ((DateTimeOffset)value).ToUniversalTime(),
                    NpgsqlDbType.TimestampTz,
                    cancellationToken
                ),
                _ => copy.WriteAsync((long[])value, NpgsqlDbType.Array | NpgsqlDbType.Bigint, cancellationToken),
            };
}
