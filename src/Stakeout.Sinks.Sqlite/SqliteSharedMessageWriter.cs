using Microsoft.Data.Sqlite;
using Stakeout.Storage.Sql;

namespace Stakeout.Sinks.Sqlite;

/// <summary>Stores a message once for all threads, within the caller's transaction.</summary>
internal sealed class SqliteSharedMessageWriter(SqliteConnection connection) : IDisposable
{
    private readonly SqliteStatement<MessageRow> _find = new(
        connection,
        $"SELECT 1 FROM {Tables.SharedMessages} WHERE message_id = ?1",
        SqlRows.SharedMessageColumns[..1]
    );

    private readonly SqliteStatement<MessageRow> _insert = new(
        connection,
        $"INSERT INTO {Tables.SharedMessages} (message_id, content, parts) VALUES (?1, ?2, ?3)",
        SqlRows.SharedMessageColumns
    );

    private readonly SqliteStatement<MessageRow> _addUse = new(
        connection,
        $"INSERT INTO {Tables.MessageUses} (message_scope, message_id) VALUES (?1, ?2) ON CONFLICT DO NOTHING",
        SqlRows.MessageUseColumns
    );

    /// <summary>Returns what is left to store in its scope.</summary>
    public MessageRow Share(MessageRow message)
    {
        if (!_find.Run(message))
        {
            _insert.Run(message);
        }

        _addUse.Run(message);
        return message.AsStub();
    }

    public void Dispose()
    {
        _find.Dispose();
        _insert.Dispose();
        _addUse.Dispose();
    }
}
