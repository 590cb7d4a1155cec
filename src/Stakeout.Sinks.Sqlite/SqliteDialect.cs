using System.Text;
using System.Text.Json;
using Microsoft.Data.Sqlite;
using SQLitePCL;
using Stakeout.Json;
using Stakeout.Storage;
using Stakeout.Storage.Sql;

namespace Stakeout.Sinks.Sqlite;

/// <summary>SQLite's SQL. It has no arrays, so a list travels as JSON, with message ids in hexadecimal.</summary>
internal sealed class SqliteDialect : SqlDialect
{
    private const string WordIndex = SqliteSchema.WordIndex;

    public static SqliteDialect Instance { get; } = new();

    public override string NewChange => "random()";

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

    public override string EqualsInAnyCase(string column, string text, SqlParameters parameters) =>
        $"(length({column}) = length({parameters.Add(text)}) AND {Contains(column, text, parameters)})";

    // A cross join is never reordered.
    public override string LookUp(string keys, string table, string condition) => $"{keys} CROSS JOIN {table} r ON {condition}";

    public override string MessageKeys(IReadOnlyCollection<(string Scope, long Id)> keys, SqlParameters parameters)
    {
        const int IdChars = 2 * sizeof(long);
        string[] idsAndScopes = [.. keys.Select(key => Convert.ToHexString(SqliteValues.Ids([key.Id])) + key.Scope)];
        var items = Items(parameters.Add(idsAndScopes));
        return $"(SELECT substr(value, {IdChars + 1}) AS scope, unhex(substr(value, 1, {IdChars})) AS id FROM {items}) k";
    }

    public override string TextRows(List<string?[]> rows, SqlParameters parameters)
    {
        var json = JsonText.Write(rows, WriteRows);
        var columns = Enumerable.Range(0, rows[0].Length).Select(column => $"value ->> {column}");
        return $"(SELECT {string.Join(", ", columns)} FROM {Items(parameters.Add(json))})";

        static void WriteRows(Utf8JsonWriter json, List<string?[]> rows)
        {
            json.WriteStartArray();
            foreach (var row in rows)
            {
                json.WriteStartArray();
                Array.ForEach(row, json.WriteStringValue);
                json.WriteEndArray();
            }

            json.WriteEndArray();
        }
    }

    public override string IsRunAmong(string query) => $"run_id IN ({query})";

    public override string PartsWith(string[] phrase, SqlLayout layout, SqlParameters parameters) =>
        $"{WordIndex}({parameters.Add($"\"{string.Join(' ', phrase)}\"")}) CROSS JOIN {layout.Words} w ON w.id = {WordIndex}.rowid";

    public override Task AddWordsAsync(SqlSession session, List<WordPart> parts)
    {
        var connection = (SqliteConnection)session.Connection;
        Column<WordPart>[] ownership =
        [
            new("owner", ColumnType.Text, part => part.Owner),
            new("message_id", ColumnType.MessageId, part => part.MessageId),
        ];
        using var addOwner = new SqliteStatement<WordPart>(
            connection,
            $"INSERT INTO {Tables.Words} VALUES (NULL, ?1, ?2)",
            ownership
        );
        using var addWords = new SqliteStatement<(long Id, WordPart Part)>(
            connection,
            $"INSERT INTO {WordIndex} (rowid, words) VALUES (?1, ?2)",
            [new("rowid", ColumnType.Integer, row => row.Id), new("words", ColumnType.Text, row => row.Part.Words)]
        );

        // All owners first, since a statement on another table may make the index write out what it has gathered.
        List<(long Id, WordPart Part)> rows = [];
        foreach (var part in parts)
        {
            addOwner.Run(part);
            rows.Add((raw.sqlite3_last_insert_rowid(connection.Handle), part));
        }

        rows.ForEach(row => addWords.Run(row));
        return Task.CompletedTask;
    }

    public override async Task DeleteWordsAsync(SqlSession session, string[] owners)
    {
        var sql = $"DELETE FROM {WordIndex} WHERE rowid IN (SELECT id FROM {Tables.Words} WHERE {session.IsIn("owner")})";
        await session.ExecuteAsync(sql, [owners]).ConfigureAwait(false);
        await base.DeleteWordsAsync(session, owners).ConfigureAwait(false);
    }

    public override string IsoTime(string column) => column;

    public override string Percentile(string column, double fraction) =>
        FormattableString.Invariant($"{SqliteFunctions.Percentile}({column}, {fraction})");
}
