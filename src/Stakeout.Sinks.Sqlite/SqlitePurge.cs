using Microsoft.Data.Sqlite;
using SQLitePCL;
using Stakeout.Storage.Erasing;

namespace Stakeout.Sinks.Sqlite;

/// <summary>Removes every byte of deleted rows from a file and its write-ahead log.</summary>
/// <remarks>
/// <c>secure_delete</c> is not enough. Earlier revisions of a row lie in free pages, and moving rows between pages leaves copies
/// in their unused space. Only writing the file anew removes those.
/// </remarks>
internal static class SqlitePurge
{
    private const string Index = SqliteSchema.WordIndex;
    private const int MaxCheckpointTries = 20;
    private const int PagesPerMerge = 500;

    private static readonly TimeSpan PauseForWriters = TimeSpan.FromMilliseconds(25);
    private static readonly TimeSpan CheckpointPause = TimeSpan.FromMilliseconds(100);

    /// <exception cref="ErasureException">Some bytes may be left.</exception>
    public static void Run(SqliteConnection connection, bool hasWordIndex)
    {
        var leftOver = $"The runs are deleted, but their bytes may still be in {connection.DataSource} or its -wal file";
        try
        {
            if (hasWordIndex)
            {
                // Until it is merged, the index only notes what was deleted.
                connection.Execute($"INSERT INTO {Index} ({Index}) VALUES ('optimize')");
            }

            connection.Execute("VACUUM");
            if (!TryEmptyLog(connection))
            {
                throw new ErasureException(
                    $"{leftOver}, which another program keeps reading. End its transaction, and erase again."
                );
            }
        }
        catch (SqliteException e)
        {
            throw new ErasureException(
                $"{leftOver}: {e.Message} It needs free space of twice the file's size. Erase again.",
                e
            );
        }
    }

    /// <summary>Rewrites the index of words without those of deleted runs, a few pages to each transaction.</summary>
    public static void MergeWordIndex(SqliteConnection connection, CancellationToken cancellationToken)
    {
        // A negative number begins a merge of everything, and a positive one goes on with it.
        for (var pages = -PagesPerMerge; !cancellationToken.IsCancellationRequested; pages = PagesPerMerge)
        {
            var changesBefore = raw.sqlite3_total_changes(connection.Handle);
            connection.Execute(FormattableString.Invariant($"INSERT INTO {Index} ({Index}, rank) VALUES ('merge', {pages})"));

            // The command itself counts as one.
            if (raw.sqlite3_total_changes(connection.Handle) - changesBefore < 2)
            {
                return;
            }

            Thread.Sleep(PauseForWriters);
        }
    }

    // It waits for readers and writers by the busy timeout, but gives up at once while a writer makes its own checkpoint.
    private static bool TryEmptyLog(SqliteConnection connection)
    {
        for (var tries = 0; tries < MaxCheckpointTries; tries++)
        {
            using var command = new SqliteCommand("PRAGMA wal_checkpoint(TRUNCATE)", connection);
            using var result = command.ExecuteReader();
            result.Read();
            var isBusy = result.GetBoolean(0);
            var couldStart = result.GetInt64(1) >= 0;
            if (!isBusy || couldStart)
            {
                return !isBusy;
            }

            Thread.Sleep(CheckpointPause);
        }

        return false;
    }
}
