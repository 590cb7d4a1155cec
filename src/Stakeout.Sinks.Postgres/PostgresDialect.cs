using System.Text;
using Stakeout.Storage;
using Stakeout.Storage.Sql;
using Stakeout.Storage.Words;

namespace Stakeout.Sinks.Postgres;

/// <summary>PostgreSQL's SQL.</summary>
internal sealed class PostgresDialect : SqlDialect
{
    private const int NoTimeout = 0;

    // A search or a sum over millions of steps takes longer than the half minute that suits a write.
    private const int MinTimeoutSeconds = 600;

    public static PostgresDialect Instance { get; } = new();

    public override string StepListsMessage => "m.message_id = ANY(s.input_message_ids || s.output_message_ids)";

    public override string FindTable =>
        "SELECT 1 FROM pg_catalog.pg_tables WHERE schemaname = (parse_ident(@p0))[1] AND tablename = (parse_ident(@p0))[2]";

    // Compiling a query takes longer than most of these do. Set for the transaction only, as a pooler needs.
    public override string Preamble => "SELECT set_config('jit', 'off', true);\n";

    public override string NewChange => "txid_current()";

    public override string LockFreeRows => "FOR UPDATE SKIP LOCKED";

    public override int TimeoutSeconds(int configured) =>
        configured == NoTimeout ? NoTimeout : Math.Max(configured, MinTimeoutSeconds);

    public override object ToParameter(object value) => value is DateTimeOffset moment ? moment.ToUniversalTime() : value;

    public override string IsIn(string column, string parameter, ColumnType type) => $"{column} = ANY({parameter})";

    public override string Items(string parameter) => $"unnest({parameter}) AS value";

    // Writers may have another role than whoever erases.
    public override string LetAllRead(string table) => $"GRANT SELECT ON {table} TO PUBLIC";

    public override string HasTag(string parameter) => $"tags ? {parameter}";

    public override string MetadataValue(string parameter) => $"(metadata ->> {parameter})";

    public override string Floor(string column) => $"floor({column})::bigint";

    public override string Contains(string column, string text, SqlParameters parameters) =>
        $"{column}::text ILIKE {parameters.Add(LikePattern(text))}";

    // Only the letters of the text itself need to be turned.
    public override string EqualsInAnyCase(string column, string text, SqlParameters parameters)
    {
        var upper = text.ToUpperInvariant();
        var spellings = parameters.Add(text + upper.ToLowerInvariant());
        return $"translate({column}, {spellings}, {parameters.Add(upper + upper)}) = {parameters.Add(upper)}";
    }

    // OFFSET keeps the planner from joining in another way, as it would by statistics from before the table grew.
    public override string LookUp(string keys, string table, string condition) =>
        $"{keys} CROSS JOIN LATERAL (SELECT * FROM {table} r WHERE {condition} OFFSET 0) r";

    public override string MessageKeys(IReadOnlyCollection<(string Scope, long Id)> keys, SqlParameters parameters)
    {
        var scopes = parameters.Add(keys.Select(key => key.Scope).ToArray());
        return $"unnest({scopes}, {parameters.Add(keys.Select(key => key.Id).ToArray())}) AS k (scope, id)";
    }

    public override string TextRows(List<string?[]> rows, SqlParameters parameters)
    {
        var columns = Enumerable.Range(0, rows[0].Length).Select(column => rows.Select(row => row[column]).ToArray());
        return $"unnest({string.Join(", ", columns.Select(parameters.Add))}) AS given";
    }

    public override string IsRunAmong(string query) => $"run_id = ANY(ARRAY({query}))";

    // Casts take words as they are, whatever the database's language, locale and dictionaries.
    public override string PartsWith(string[] phrase, SqlLayout layout, SqlParameters parameters) =>
        $"{layout.Words} w WHERE w.words @@ {parameters.Add(string.Join(" <-> ", phrase))}::tsquery";

    // Until a table that is being filled has statistics, the planner takes a list of keys for most of its rows.
    public override Task PreferIndexesAsync(SqlSession session) => session.ExecuteAsync("SET LOCAL enable_seqscan = off", []);

    public override Task AddWordsAsync(SqlSession session, List<WordPart> parts)
    {
        var layout = session.Layout;
        var day =
            $", coalesce((SELECT {SqlLayout.PartitionColumn} FROM {layout.Runs} WHERE run_id = owner), {PostgresPartitions.OfShared})";
        var sql = $"""
            INSERT INTO {layout.Words} SELECT owner, part, message_id, words::tsvector{(layout.IsPartitioned ? day : "")}
            FROM unnest(@p0, @p1, @p2, @p3) AS new (owner, part, message_id, words) ON CONFLICT DO NOTHING
            """;
        object[] columns =
        [
            parts.Select(part => part.Owner).ToArray(),
            parts.Select(part => part.Number).ToArray(),
            parts.Select(part => part.MessageId).ToArray(),
            parts.Select(part => WithPositions(part.Words)).ToArray(),
        ];
        return session.ExecuteAsync(sql, columns);
    }

    public override string IsoTime(string column) => $"""to_char({column} AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI')""";

    public override string Percentile(string column, double fraction) =>
        FormattableString.Invariant($"percentile_disc({fraction}) WITHIN GROUP (ORDER BY {column})");

    private static string WithPositions(string words)
    {
        var vector = new StringBuilder(2 * words.Length);
        var position = 0;
        var text = words.AsSpan().Trim();
        foreach (var range in text.Split(' '))
        {
            position++;
            var word = text[range];
            if (word is not WordDocument.Break)
            {
                vector.Append(word).Append(':').Append(position).Append(' ');
            }
        }

        return vector.ToString();
    }
}
