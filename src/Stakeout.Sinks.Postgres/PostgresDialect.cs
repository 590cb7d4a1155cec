using Stakeout.Storage;
using Stakeout.Storage.Sql;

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

    public override string IsoTime(string column) => $"""to_char({column} AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI')""";

    public override string Percentile(string column, double fraction) =>
        FormattableString.Invariant($"percentile_disc({fraction}) WITHIN GROUP (ORDER BY {column})");
}
