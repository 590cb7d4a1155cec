namespace Stakeout.Model.Fields;

/// <summary>The fields of a run's totals.</summary>
internal static class TotalsFields
{
    public static readonly FieldTable<RunTotals> Table = new();

    public static readonly Field<RunTotals, long?> InputTokens = Table.Add(
        totals => totals.InputTokens,
        Redaction.None,
        column: "total_input_tokens",
        attribute: Attr.TotalInputTokens
    );

    public static readonly Field<RunTotals, long?> OutputTokens = Table.Add(
        totals => totals.OutputTokens,
        Redaction.None,
        column: "total_output_tokens",
        attribute: Attr.TotalOutputTokens
    );

    public static readonly Field<RunTotals, long?> CacheReadTokens = Table.Add(
        totals => totals.CacheReadTokens,
        Redaction.None,
        column: "total_cache_read_tokens",
        attribute: Attr.TotalCacheReadTokens
    );

    public static readonly Field<RunTotals, long?> CacheCreationTokens = Table.Add(
        totals => totals.CacheCreationTokens,
        Redaction.None,
        column: "total_cache_creation_tokens",
        attribute: Attr.TotalCacheCreationTokens
    );

    public static readonly Field<RunTotals, decimal?> CostUsd = Table.Add(
        totals => totals.CostUsd,
        Redaction.None,
        column: "estimated_cost_usd",
        attribute: Attr.TotalCost
    );

    public static readonly Field<RunTotals, long> ModelCalls = Table.Add(
        totals => totals.ModelCalls,
        Redaction.None,
        column: "model_calls",
        attribute: Attr.ModelCalls
    );

    public static readonly Field<RunTotals, long> UnpricedCalls = Table.Add(
        totals => totals.UnpricedCalls,
        Redaction.None,
        column: "unpriced_calls",
        attribute: Attr.UnpricedCalls
    );

    public static RunTotals Create<TSource>(ref TSource source)
        where TSource : struct, IFieldSource
    {
        return new RunTotals
        {
            InputTokens = source.Get(InputTokens),
            OutputTokens = source.Get(OutputTokens),
            CacheReadTokens = source.Get(CacheReadTokens),
            CacheCreationTokens = source.Get(CacheCreationTokens),
            CostUsd = source.Get(CostUsd),
            ModelCalls = source.Get(ModelCalls),
            UnpricedCalls = source.Get(UnpricedCalls),
        };
    }
}
