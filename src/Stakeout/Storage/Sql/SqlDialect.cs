namespace Stakeout.Storage.Sql;

/// <summary>What SQLite and PostgreSQL write differently. Each member that returns text returns a piece of SQL.</summary>
internal abstract class SqlDialect
{
    /// <summary>The condition that the message <c>m</c> is an input or output of the step <c>s</c>.</summary>
    public abstract string StepListsMessage { get; }

    /// <summary>A query that has a row if the table <c>@p0</c> exists, which is named with the session's prefix.</summary>
    public abstract string FindTable { get; }

    /// <summary>A SELECT to run before each query, in its transaction.</summary>
    public virtual string? Preamble => null;

    public virtual int TimeoutSeconds(int configured) => configured;

    /// <summary>Turns a time, a cost, or an array of strings or message ids, into what the driver takes.</summary>
    public abstract object ToParameter(object value);

    /// <summary>The condition that a column is in the array parameter.</summary>
    public abstract string IsIn(string column, string parameter, ColumnType type);

    /// <summary>A table of the array parameter's texts, in the column <c>value</c>.</summary>
    public abstract string Items(string parameter);

    /// <summary>The statement that lets every user of the store read a new table, if one is needed.</summary>
    public virtual string LetAllRead(string table) => "";

    /// <summary>The condition that a run has the parameter among its tags.</summary>
    public abstract string HasTag(string parameter);

    /// <summary>The value in a run's metadata under the key in the parameter, or null.</summary>
    public abstract string MetadataValue(string parameter);

    /// <summary>A real number that is not negative, rounded down to an integer.</summary>
    public abstract string Floor(string column);

    /// <summary>The condition that a column holds the text, in any case.</summary>
    public abstract string Contains(string column, string text, SqlParameters parameters);

    /// <summary>A time column as ISO text in UTC, at least to the minute.</summary>
    public abstract string IsoTime(string column);

    /// <summary>The aggregate that picks a percentile of a column by nearest rank.</summary>
    public abstract string Percentile(string column, double fraction);

    /// <summary>The pattern that matches this text anywhere, with a backslash as its escape character.</summary>
    protected static string LikePattern(string text)
    {
        var escaped = text.Replace(@"\", @"\\", StringComparison.Ordinal)
            .Replace("%", @"\%", StringComparison.Ordinal)
            .Replace("_", @"\_", StringComparison.Ordinal);
        return $"%{escaped}%";
    }
}
