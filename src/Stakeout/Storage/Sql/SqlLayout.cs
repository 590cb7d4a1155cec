namespace Stakeout.Storage.Sql;

/// <summary>What differs from one SQL store to another of the same kind.</summary>
/// <param name="Prefix">What goes before a table's name: its schema and a dot, or nothing.</param>
/// <param name="Version">Of the schema.</param>
internal sealed record SqlLayout(string Prefix, long Version)
{
    /// <summary>In a partitioned store, the first day of a row's partition, such as 20260102.</summary>
    public const string PartitionColumn = "partition_day";

    public bool IsPartitioned { get; init; }

    /// <summary>Users may each see other runs, so nothing can be summed or shared for all of them.</summary>
    public bool HasRowSecurity { get; init; }

    public bool IsFirstVersion => Version == 1;

    public bool HasIndexes => !IsFirstVersion && !HasRowSecurity;

    public string Runs => Prefix + "runs";

    /// <summary>The runs under their own name and with today's columns, for after FROM.</summary>
    public string ReadableRuns =>
        IsFirstVersion
            ? $"(SELECT *, CAST(NULL AS text) AS environment, CAST(NULL AS text) AS release FROM {Runs}) runs"
            : Runs;

    public string Steps => Prefix + "steps";

    /// <summary>The table, in which a shared message is empty. The view <c>messages</c> fills those in.</summary>
    public string Messages => Prefix + (IsFirstVersion ? "messages" : Tables.Messages);

    public string SharedMessages => Prefix + Tables.SharedMessages;

    public string MessageUses => Prefix + Tables.MessageUses;

    public string Rollups => Prefix + Tables.Rollups;

    public string Words => Prefix + Tables.Words;

    public string Unindexed => Prefix + Tables.Unindexed;

    public string Upkeep => Prefix + Tables.Upkeep;
}
