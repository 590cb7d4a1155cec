using System.Text.Json;
using Stakeout.Model.Fields;

namespace Stakeout.Storage;

/// <summary>Reads records back from what <see cref="Columns"/> wrote.</summary>
internal static class Rows
{
    // Each database adds in its own order, so the last digits of a mean differ. The first rounding drops that noise, which
    // could otherwise tip the second either way.
    private const int MeanNoiseDecimals = 7;
    private const int MeanDecimals = 3;

    public static RunRecord Run(IRow row)
    {
        var source = new RunSource(row);
        return RunFields.Create(ref source);
    }

    /// <summary>A step without its messages.</summary>
    public static StepRecord Step(IRow row, RunRecord run)
    {
        var source = new StepSource(row, run);
        return StepFields.Create(ref source);
    }

    public static RecordedMessage Message(IRow row)
    {
        var role = ColumnCodec.Read(row, MessageFields.Role);
        return new RecordedMessage(role, Parts(row)) { Name = ColumnCodec.Read(row, MessageFields.Name) };
    }

    public static StatsRow Stats(IRow row) =>
        new()
        {
            Key = row.Text("group_key"),
            Count = row.Integer("total") ?? 0,
            Errors = row.Integer("errors") ?? 0,
            MeanMs = RoundMean(row.Real("mean")),
            P50Ms = row.Real("p50"),
            P95Ms = row.Real("p95"),
            P99Ms = row.Real("p99"),
            Totals = Totals(row),
        };

    public static Listed<RunRecord> RankedRun(IRow row)
    {
        var run = Run(row);
        return new(run, new ListPosition(run.StartedAt, run.RunId, Rank(row)));
    }

    public static Listed<RunGroup> Group(IRow row)
    {
        var group = new RunGroup
        {
            Id = row.Text("group_key")!,
            Runs = row.Integer("total") ?? 0,
            FailedRuns = row.Integer("errors") ?? 0,
            FirstStartedAt = row.Time("first_started_at") ?? default,
            LastStartedAt = row.Time("started_at") ?? default,
            TotalLatencyMs = row.Integer("latency_ms"),
            Totals = Totals(row),
        };
        return new(group, new ListPosition(group.LastStartedAt, group.Id, Rank(row)));
    }

    public static StepHit StepHit(IRow row) =>
        new(
            ColumnCodec.Read(row, RecordFields.RunId),
            ColumnCodec.Read(row, StepFields.StepId),
            Status(row),
            ColumnCodec.Read(row, RecordFields.StartedAt),
            ColumnCodec.Read(row, RecordFields.LatencyMs),
            ColumnCodec.Read(row, RecordFields.Error)
        );

    public static RecordStatus Status(IRow row) => ColumnCodec.Read(row, RecordFields.Status);

    /// <summary>The row's counts, and from <paramref name="usage"/> those that have no column.</summary>
    public static TokenUsage WithCounts(TokenUsage usage, IRow row)
    {
        var source = new RowSource(row, rest: usage);
        return UsageFields.Create(ref source);
    }

    private static double Rank(IRow row) => row.Real(ListPosition.RankColumn) ?? ListPosition.UnknownRank;

    public static RunTotals Totals(IRow row)
    {
        var source = new RowSource(row, rest: RunTotals.None);
        return TotalsFields.Create(ref source);
    }

    private static ModelCall? Call(IRow row)
    {
        if (ColumnCodec.Read(row, StepFields.Kind) != StepKind.Llm)
        {
            return null;
        }

        var details = JsonSerializer.Deserialize(row.Json(Columns.CallDetailsName) ?? "{}", StorageJson.Default.CallDetails)!;
        var usage = WithCounts(details.OtherUsage ?? TokenUsage.Unknown, row);
        var source = new RowSource(row, rest: details.ToCall(usage));
        var call = CallFields.Create(ref source);
        return details.FinishReasons is { } reasons ? call with { FinishReasons = reasons } : call;
    }

    private static List<MessagePart> Parts(IRow row)
    {
        if (row.Json(Columns.MessagePartsName) is { } parts)
        {
            return GenAiJson.ReadParts(parts);
        }

        return [MessagePart.FromText(row.Text(Columns.MessageContentName) ?? "")];
    }

    public static double? RoundMean(double? mean) =>
        mean is { } exact ? Math.Round(Math.Round(exact, MeanNoiseDecimals), MeanDecimals) : null;

    private readonly struct RunSource(IRow row) : IFieldSource
    {
        public TValue Get<TOwner, TValue>(Field<TOwner, TValue> field)
        {
            if (ReferenceEquals(field, RunFields.Totals))
            {
                return (TValue)(object)Totals(row);
            }

            return ColumnCodec.Read(row, field);
        }
    }

    private readonly struct StepSource(IRow row, RunRecord run) : IFieldSource
    {
        public TValue Get<TOwner, TValue>(Field<TOwner, TValue> field)
        {
            if (ReferenceEquals(field, StepFields.ModelCall))
            {
                return (TValue)(object)Call(row)!;
            }

            var isOfRun = ReferenceEquals(field, RecordFields.RunId) || RecordFields.OfRun.Contains(field);
            return isOfRun ? field.Get((TOwner)(object)run) : ColumnCodec.Read(row, field);
        }
    }

    /// <summary>Reads a field from its column, and one that has no column from <paramref name="rest"/>.</summary>
    private readonly struct RowSource(IRow row, object rest) : IFieldSource
    {
        public TValue Get<TOwner, TValue>(Field<TOwner, TValue> field) =>
            field.Column is null ? field.Get((TOwner)rest) : ColumnCodec.Read(row, field);
    }
}
