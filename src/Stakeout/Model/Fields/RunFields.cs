namespace Stakeout.Model.Fields;

/// <summary>The fields of a run, beside <see cref="RecordFields"/>.</summary>
internal static class RunFields
{
    public static readonly FieldTable<RunRecord> Table = new();

    public static readonly Field<RunRecord, string?> ParentRunId = Table.Add(
        run => run.ParentRunId,
        Redaction.AppId,
        column: "parent_run_id",
        attribute: Attr.ParentRunId
    );

    public static readonly Field<RunRecord, DateTimeOffset?> HeartbeatAt = Table.Add(
        run => run.HeartbeatAt,
        Redaction.None,
        column: "heartbeat_at"
    );

    public static readonly Field<RunRecord, BudgetLimit?> ExceededBudget = Table.Add(
        run => run.ExceededBudget,
        Redaction.None,
        column: "exceeded_budget",
        attribute: Attr.ExceededBudget
    );

    public static readonly Field<RunRecord, IReadOnlyList<string>> Tags = Table.Add(
        run => run.Tags,
        Redaction.Tags,
        column: "tags",
        attribute: Attr.Tags
    );

    public static readonly Field<RunRecord, IReadOnlyDictionary<string, string>> Metadata = Table.Add(
        run => run.Metadata,
        Redaction.NamedValues,
        column: "metadata"
    );

    public static readonly Field<RunRecord, string?> InputsJson = Table.Add(
        run => run.InputsJson,
        Redaction.Json,
        column: "run_inputs"
    );

    public static readonly Field<RunRecord, string?> OutputsJson = Table.Add(
        run => run.OutputsJson,
        Redaction.Json,
        column: "run_outputs"
    );

    public static readonly Field<RunRecord, string?> Environment = Table.Add(
        run => run.Environment,
        Redaction.Label,
        column: "environment"
    );

    public static readonly Field<RunRecord, string?> Release = Table.Add(
        run => run.Release,
        Redaction.Label,
        column: "release"
    );

    public static readonly Field<RunRecord, RunTotals> Totals = Table.Add(run => run.Totals, Redaction.None);

    public static RunRecord Create<TSource>(ref TSource source)
        where TSource : struct, IFieldSource
    {
        var common = RecordFields.Create(ref source, source.Get(InputsJson), source.Get(OutputsJson));
        return new RunRecord(common)
        {
            ParentRunId = source.Get(ParentRunId),
            HeartbeatAt = source.Get(HeartbeatAt),
            ExceededBudget = source.Get(ExceededBudget),
            Tags = source.Get(Tags),
            Metadata = source.Get(Metadata),
            Environment = source.Get(Environment),
            Release = source.Get(Release),
            Totals = source.Get(Totals),
        };
    }
}
