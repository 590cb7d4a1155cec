using Stakeout.Storage;
using Stakeout.Storage.Sql;

namespace Stakeout.Sinks.Postgres;

/// <summary>Stores those of a batch's messages that are new, within the caller's transaction.</summary>
/// <param name="bulk">Runs the statements.</param>
/// <param name="layout">Of the store.</param>
/// <param name="cancellationToken">Stops a statement.</param>
internal sealed class PostgresMessageWriter(PostgresBulk bulk, SqlLayout layout, CancellationToken cancellationToken)
{
    /// <summary>What follows a scope in a partitioned store.</summary>
    public static string ScopeSuffix(long day) => FormattableString.Invariant($"@{day}");

    public async Task WriteAsync(List<MessageRow> messages)
    {
        var added = await WithoutStoredAsync(messages).ConfigureAwait(false);
        var shared = layout.HasIndexes ? added.FindAll(message => message.IsWorthSharing) : [];
        if (shared.Count > 0)
        {
            added = added.ConvertAll(message => message.IsWorthSharing ? message.AsStub() : message);
            List<MessageRow> distinct = [.. shared.DistinctBy(message => message.Id).OrderBy(message => message.Id)];
            await bulk.InsertMissingAsync(layout.SharedMessages, SqlRows.SharedMessageColumns, distinct).ConfigureAwait(false);
            await bulk.InsertMissingAsync(layout.MessageUses, WithDay(SqlRows.MessageUseColumns), shared).ConfigureAwait(false);
        }

        await bulk.InsertAsync(layout.Messages, WithDay(SqlRows.MessageColumns), added).ConfigureAwait(false);
    }

    private static long DayOf(MessageRow message) =>
        long.Parse(message.Scope.AsSpan(message.Scope.LastIndexOf('@') + 1), provider: null);

    private Column<MessageRow>[] WithDay(Column<MessageRow>[] columns) =>
        layout.IsPartitioned
            ? [.. columns, new(SqlLayout.PartitionColumn, ColumnType.Integer, message => DayOf(message))]
            : columns;

    /// <summary>Only ids cross the network for the history that a thread resends.</summary>
    private async Task<List<MessageRow>> WithoutStoredAsync(List<MessageRow> messages)
    {
        if (messages.Count == 0)
        {
            return messages;
        }

        var isInPartition = layout.IsPartitioned ? $"AND {SqlLayout.PartitionColumn} = k.day" : "";
        var sql = $"""
            SELECT k.position FROM unnest($1, $2, $3) WITH ORDINALITY AS k (scope, id, day, position),
            LATERAL (SELECT FROM {layout.Messages} WHERE message_scope = k.scope AND message_id = k.id {isInPartition} LIMIT 1) stored
            """;
        var scopes = messages.Select(message => message.Scope).ToArray();
        var ids = messages.Select(message => message.Id).ToArray();
        var days = layout.IsPartitioned ? messages.Select(DayOf).ToArray() : [];
        using var command = bulk.CreateCommand(sql, [scopes, ids, days]);
        using var reader = await command.ExecuteReaderAsync(cancellationToken).ConfigureAwait(false);
        var isStored = new bool[messages.Count];
        while (await reader.ReadAsync(cancellationToken).ConfigureAwait(false))
        {
            var positionFromOne = reader.GetInt64(0);
            isStored[positionFromOne - 1] = true;
        }

        return [.. messages.Where((_, index) => !isStored[index])];
    }
}
