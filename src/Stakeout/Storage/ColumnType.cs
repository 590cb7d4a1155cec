namespace Stakeout.Storage;

/// <summary>The kinds of stored value, each with the CLR type that a column's getter returns.</summary>
internal enum ColumnType
{
    /// <summary>A string.</summary>
    Text,

    /// <summary>A string that holds JSON.</summary>
    Json,

    /// <summary>A long.</summary>
    Integer,

    /// <summary>A double.</summary>
    Real,

    /// <summary>A decimal.</summary>
    Money,

    /// <summary>A bool.</summary>
    Flag,

    /// <summary>A DateTimeOffset.</summary>
    Time,

    /// <summary>A long: a message's id.</summary>
    MessageId,

    /// <summary>An array of long: messages' ids.</summary>
    MessageIds,
}
