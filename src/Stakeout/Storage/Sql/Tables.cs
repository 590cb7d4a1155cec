using Stakeout.Storage.Notes;
using Stakeout.Storage.Rollups;

namespace Stakeout.Storage.Sql;

/// <summary>The names that Stakeout takes in a SQL database.</summary>
internal static class Tables
{
    public const string Version = "stakeout_schema";
    public const string Messages = "stakeout_messages";
    public const string SharedMessages = "stakeout_shared_messages";
    public const string MessageUses = "stakeout_message_uses";
    public const string Rollups = Rollup.TableName;
    public const string Words = "stakeout_words";
    public const string Unindexed = "stakeout_unindexed";
    public const string Upkeep = "stakeout_upkeep";
    public const string Notes = Note.TableName;

    /// <summary>Those of version 1, each with a column that nobody else's table of that name would have.</summary>
    public static IReadOnlyList<(string Name, string TellingColumn)> First { get; } =
    [("runs", "heartbeat_at"), ("steps", "start_seq"), ("messages", "message_scope"), ("events", "step_id")];

    /// <summary>Those that version 2 added.</summary>
    public static IReadOnlyList<string> Added { get; } =
    [Messages, SharedMessages, MessageUses, Rollups, Words, Unindexed, Upkeep, Notes];
}
