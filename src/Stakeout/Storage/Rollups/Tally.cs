using Stakeout.Pricing;

namespace Stakeout.Storage.Rollups;

/// <summary>The figures of some runs or steps, to which more can be added in any order.</summary>
/// <param name="section">Decides which of the optional parts it has.</param>
internal sealed class Tally(Section section)
{
    private long _errors;
    private long? _inputTokens;
    private long? _outputTokens;
    private long? _cacheReadTokens;
    private long? _cacheCreationTokens;
    private long _modelCalls;
    private long _unpricedCalls;

    public long Count { get; private set; }

    public decimal? CostUsd { get; private set; }

    public Latencies? Latencies { get; } = section == Section.UserTotals ? null : new();

    public Leaders? Slowest { get; } = section is Section.Nodes or Section.Tools ? new() : null;

    public Leaders? LatestFailures { get; } = section is Section.Nodes or Section.Tools ? new() : null;

    public void Add(RunFacts run)
    {
        CountOne(run.Cell.RunStatus, run.LatencyMs);
        Add(run.Totals);
    }

    public void Add(StepFacts step, RunFacts run)
    {
        CountOne(step.Status, step.LatencyMs);
        Add(step.Totals);
        if (step.Status != RecordStatus.Running)
        {
            Slowest?.Add(run.StartedAt.UtcTicks, rank: step.LatencyMs ?? double.MinValue);
        }

        if (step.FailedSince is { } start)
        {
            LatestFailures?.Add(run.StartedAt.UtcTicks, rank: (start - DateTimeOffset.UnixEpoch).TotalMicroseconds);
        }
    }

    public void Add(RunTotals totals)
    {
        AddTokens(totals.InputTokens, totals.OutputTokens, totals.CacheReadTokens, totals.CacheCreationTokens);
        AddCalls(totals.ModelCalls, totals.UnpricedCalls, totals.CostUsd);
    }

    public StatsRow ToRow(string? key) =>
        new()
        {
            Key = key,
            Count = Count,
            Errors = _errors,
            MeanMs = Rows.RoundMean(Latencies?.Mean),
            P50Ms = Latencies?.Percentile(0.5),
            P95Ms = Latencies?.Percentile(0.95),
            P99Ms = Latencies?.Percentile(0.99),
            PercentilesAreApproximate = Latencies is { AreExact: false },
            Totals = new RunTotals
            {
                InputTokens = _inputTokens,
                OutputTokens = _outputTokens,
                CacheReadTokens = _cacheReadTokens,
                CacheCreationTokens = _cacheCreationTokens,
                CostUsd = CostUsd is { } cost ? CostCalculator.Normalize(cost) : null,
                ModelCalls = _modelCalls,
                UnpricedCalls = _unpricedCalls,
            },
        };

    public void Write(BinaryWriter writer)
    {
        writer.Write7BitEncodedInt64(Count);
        writer.Write7BitEncodedInt64(_errors);
        WriteNumber(writer, _inputTokens);
        WriteNumber(writer, _outputTokens);
        WriteNumber(writer, _cacheReadTokens);
        WriteNumber(writer, _cacheCreationTokens);
        writer.Write7BitEncodedInt64(_modelCalls);
        writer.Write7BitEncodedInt64(_unpricedCalls);
        writer.Write(CostUsd.HasValue);
        if (CostUsd is { } cost)
        {
            writer.Write(cost);
        }

        Latencies?.Write(writer);
        Slowest?.Write(writer);
        LatestFailures?.Write(writer);
    }

    /// <summary>Adds what <see cref="Write"/> wrote.</summary>
    public void AddFrom(BinaryReader reader)
    {
        Count += reader.Read7BitEncodedInt64();
        _errors += reader.Read7BitEncodedInt64();
        AddTokens(ReadNumber(reader), ReadNumber(reader), ReadNumber(reader), ReadNumber(reader));
        AddCalls(
            calls: reader.Read7BitEncodedInt64(),
            unpriced: reader.Read7BitEncodedInt64(),
            cost: reader.ReadBoolean() ? reader.ReadDecimal() : null
        );
        Latencies?.AddFrom(reader);
        Slowest?.AddFrom(reader);
        LatestFailures?.AddFrom(reader);
    }

    private static void WriteNumber(BinaryWriter writer, long? number)
    {
        writer.Write(number.HasValue);
        if (number is { } known)
        {
            writer.Write7BitEncodedInt64(known);
        }
    }

    private static long? ReadNumber(BinaryReader reader) => reader.ReadBoolean() ? reader.Read7BitEncodedInt64() : null;

    private void CountOne(RecordStatus status, double? latencyMs)
    {
        Count++;
        _errors += status == RecordStatus.Failed ? 1 : 0;
        if (latencyMs is { } known)
        {
            Latencies?.Add(known);
        }
    }

    private void AddTokens(long? input, long? output, long? cacheRead, long? cacheCreation)
    {
        _inputTokens = TokenUsage.Sum(_inputTokens, input);
        _outputTokens = TokenUsage.Sum(_outputTokens, output);
        _cacheReadTokens = TokenUsage.Sum(_cacheReadTokens, cacheRead);
        _cacheCreationTokens = TokenUsage.Sum(_cacheCreationTokens, cacheCreation);
    }

    private void AddCalls(long calls, long unpriced, decimal? cost)
    {
        _modelCalls += calls;
        _unpricedCalls += unpriced;
        CostUsd = cost is null ? CostUsd : (CostUsd ?? 0) + cost;
    }
}
