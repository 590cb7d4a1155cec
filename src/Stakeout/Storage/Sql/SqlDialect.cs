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

    /// <summary>The condition that a column is the text, in any case of any letter, whatever the database's locale.</summary>
    public abstract string EqualsInAnyCase(string column, string text, SqlParameters parameters);

    /// <summary>A time column as ISO text in UTC, at least to the minute.</summary>
    public abstract string IsoTime(string column);

    /// <summary>The aggregate that picks a percentile of a column by nearest rank.</summary>
    public abstract string Percentile(string column, double fraction);

    /// <summary>A table's rows, as <c>r</c>, whose run is in the array parameter, for after FROM.</summary>
    public string RowsOfRuns(string table, string parameter) => LookUp(Items(parameter), table, "r.run_id = value");

    /// <summary>Joins some keys to the rows of a table, as <c>r</c>, that meet a condition, and never scans that table.</summary>
    public abstract string LookUp(string keys, string table, string condition);

    /// <summary>A table <c>k</c> of the pairs in two array parameters, in the columns <c>scope</c> and <c>id</c>.</summary>
    public abstract string MessageKeys(IReadOnlyCollection<(string Scope, long Id)> keys, SqlParameters parameters);

    /// <summary>A table of these rows, which are all of one length, for after FROM.</summary>
    public abstract string TextRows(List<string?[]> rows, SqlParameters parameters);

    /// <summary>The condition that a run's id is among a query's, written so that the runs are looked up by it.</summary>
    public abstract string IsRunAmong(string query);

    /// <summary>The parts of the index that have a phrase, as <c>w</c> with the columns of its table, for after FROM.</summary>
    public abstract string PartsWith(string[] phrase, SqlLayout layout, SqlParameters parameters);

    /// <summary>Ends a query that locks the rows which it finds, and passes over those that another transaction holds.</summary>
    public virtual string LockFreeRows => "";

    /// <summary>A number that differs for each write.</summary>
    public abstract string NewChange { get; }

    /// <summary>For the rest of the transaction, whose statements all look rows up by their keys.</summary>
    public virtual Task PreferIndexesAsync(SqlSession session) => Task.CompletedTask;

    /// <summary>Adds parts to the index of words, for owners that have none.</summary>
    public abstract Task AddWordsAsync(SqlSession session, List<WordPart> parts);

    /// <summary>Removes these owners' parts from the index of words.</summary>
    public virtual Task DeleteWordsAsync(SqlSession session, string[] owners) =>
        session.ExecuteAsync($"DELETE FROM {session.Layout.Words} WHERE {session.IsIn("owner")}", [owners]);

    /// <summary>The pattern that matches this text anywhere, with a backslash as its escape character.</summary>
    protected static string LikePattern(string text)
    {
        var escaped = text.Replace(@"\", @"\\", StringComparison.Ordinal)
            .Replace("%", @"\%", StringComparison.Ordinal)
            .Replace("_", @"\_", StringComparison.Ordinal);
        return $"%{escaped}%";
    }
}
