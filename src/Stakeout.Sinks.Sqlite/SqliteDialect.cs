using System.Text;
using Stakeout.Json;
using Stakeout.Storage;
using Stakeout.Storage.Sql;

namespace Stakeout.Sinks.Sqlite;

/// <summary>SQLite's SQL. It has no arrays, so a list travels as JSON, with message ids in hexadecimal.</summary>
internal sealed class SqliteDialect : SqlDialect
{
    public static SqliteDialect Instance { get; } = new();

    public override string StepListsMessage =>
        "(instr(s.input_message_ids, m.message_id) > 0 OR instr(s.output_message_ids, m.message_id) > 0)";

    public override string FindTable => "SELECT 1 FROM sqlite_schema WHERE name = @p0";

    public override object ToParameter(object value) =>
        value switch
        {
            DateTimeOffset moment => SqliteValues.Time(moment),
            decimal money => (double)money,
            string[] texts => JsonText.Array(texts),
            long[] ids => JsonText.Array(ids.Select(id => Convert.ToHexString(SqliteValues.Ids([id])))),
            _ => value,
        };

    public override string IsIn(string column, string parameter, ColumnType type)
    {
        var item = type == ColumnType.MessageId ? "unhex(value)" : "value";
        return $"{column} IN (SELECT {item} FROM json_each({parameter}))";
    }

    public override string Items(string parameter) => $"json_each({parameter})";

    public override string HasTag(string parameter) => $"{parameter} IN (SELECT value FROM json_each(tags))";

    public override string MetadataValue(string parameter) =>
        $"(SELECT value FROM json_each(metadata) WHERE key = {parameter})";

    public override string Floor(string column) => $"CAST({column} AS integer)";

    public override string Contains(string column, string text, SqlParameters parameters)
    {
        // LIKE is faster, but ignores the case of ASCII letters only.
        if (Ascii.IsValid(text))
        {
            return $@"{column} LIKE {parameters.Add(LikePattern(text))} ESCAPE '\'";
        }

        return $"{SqliteFunctions.Contains}({column}, {parameters.Add(text)})";
    }

    public override string IsoTime(string column) => column;

    public override string Percentile(string column, double fraction) =>
        FormattableString.Invariant($"{SqliteFunctions.Percentile}({column}, {fraction})");
}
