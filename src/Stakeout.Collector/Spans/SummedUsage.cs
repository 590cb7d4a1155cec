using System.Text.Json;
using Stakeout.Pricing;

namespace Stakeout.Collector.Spans;

/// <summary>Places the usage that a sender reports only as a sum: on an agent whose calls have none, or as a running total.</summary>
/// <remarks>
/// A sum goes whole to the last of the calls that it covers, since nothing tells how it is spread over them. The figures as they
/// were reported stay in attributes, so that each merge can work this out anew.
/// </remarks>
internal sealed class SummedUsage(Dictionary<string, StepRecord> steps, PriceBook prices)
{
    /// <summary>On a node: the usage of the calls beneath it, while none of them reports any.</summary>
    private const string Sum = "stakeout.summed_usage";

    /// <summary>On a step with <see cref="MergeHints.RunningTotalOf"/>: the total that it reported.</summary>
    private const string RunningTotal = "stakeout.running_total";

    /// <summary>On a call: the node whose sum it was given.</summary>
    private const string SumOf = "stakeout.usage_of";

    /// <summary>The attributes that a wrapper needs once it has become a node.</summary>
    public static Dictionary<string, string> KeptOf(StepRecord wrapper)
    {
        var kept = wrapper.Attributes.Where(pair => pair.Key is MergeHints.RunningTotalOf or RunningTotal).ToDictionary();
        if (NestedCalls.HasUsage(wrapper))
        {
            kept[Sum] = Write(Reported(wrapper));
        }

        return kept;
    }

    /// <summary>Takes back what an earlier merge handed out, and makes each running total the step's own share.</summary>
    public void Reset()
    {
        foreach (var call in steps.Values.Where(step => step.Attributes.ContainsKey(SumOf)).ToList())
        {
            steps[call.StepId] = call.Without(SumOf).Without(Attr.CostSource) with
            {
                ModelCall = call.ModelCall! with { Usage = new(), CostUsd = null },
            };
        }

        var counted = steps.Values.Where(step => step.Attributes.ContainsKey(MergeHints.RunningTotalOf));
        foreach (var counter in counted.GroupBy(step => step.Attributes[MergeHints.RunningTotalOf]).ToList())
        {
            SubtractEarlierTotals(counter);
        }
    }

    /// <summary>Gives each node's sum to a call beneath it. Inner nodes go first, so that an outer sum adds nothing to theirs.</summary>
    public void HandOut(RunTree tree)
    {
        foreach (var top in tree.ChildrenOf(null))
        {
            Visit(top);
        }

        // Returns the ids of the calls at and beneath the step.
        List<string> Visit(StepRecord step)
        {
            List<string> callIds = [.. tree.ChildrenOf(step).SelectMany(Visit)];
            if (step.ModelCall is not null)
            {
                callIds.Add(step.StepId);
            }
            else if (Read(step, Sum) is { } sum)
            {
                HandOut(step, sum, callIds.ConvertAll(id => steps[id]));
            }

            return callIds;
        }
    }

    /// <summary>The usage, the model, and the cost if the sender gave one.</summary>
    private static ModelCall Reported(StepRecord step)
    {
        var call = step.ModelCall!;
        var hasReportedCost = step.Attributes.GetValueOrDefault(Attr.CostSource) == CostSources.Reported;
        return new ModelCall
        {
            Provider = call.Provider,
            RequestModel = call.RequestModel,
            ResponseModel = call.ResponseModel,
            Usage = call.Usage,
            CostUsd = hasReportedCost ? call.CostUsd : null,
        };
    }

    private static string Write(ModelCall sum) => JsonSerializer.Serialize(sum, RecordJson.Default.ModelCall);

    private static ModelCall? Read(StepRecord step, string attribute) =>
        step.ReadJson<ModelCall>(attribute, RecordJson.Default.Options);

    private static ModelCall? TotalOf(StepRecord step) =>
        Read(step, RunningTotal) ?? (NestedCalls.HasUsage(step) ? Reported(step) : null);

    private static ModelCall ShareOf(ModelCall total, ModelCall? earlier)
    {
        if (earlier is null)
        {
            return total;
        }

        var cost = total.CostUsd - earlier.CostUsd;
        return total with { Usage = total.Usage.Minus(earlier.Usage).Plausible(), CostUsd = cost >= 0 ? cost : null };
    }

    private void SubtractEarlierTotals(IEnumerable<StepRecord> ofOneCounter)
    {
        // A counter only grows, so its totals tell their order better than the times of spans that overlap.
        var inOrder = ofOneCounter
            .Select(step => (Step: step, Total: TotalOf(step)))
            .OrderBy(reading => reading.Total?.Usage.InputTokens)
            .ThenBy(reading => reading.Step.StartedAt)
            .ThenBy(reading => reading.Step.StepId, StringComparer.Ordinal);
        ModelCall? earlier = null;
        foreach (var (step, total) in inOrder)
        {
            if (total is null)
            {
                continue;
            }

            var share = ShareOf(total, earlier);
            var noted = step.With(RunningTotal, Write(total));
            steps[step.StepId] = step.ModelCall is null ? noted.With(Sum, Write(share)) : WithUsage(noted, share);
            earlier = total;
        }
    }

    private void HandOut(StepRecord node, ModelCall sum, List<StepRecord> beneath)
    {
        var calls = beneath.FindAll(call => call.Operation != Operations.Embeddings);
        var isAccountedFor = calls.Exists(call => NestedCalls.HasUsage(call) || call.ModelCall!.CostUsd is not null);
        var last = calls.Where(call => call.Status != RecordStatus.Failed).MaxBy(call => call.EndedAt);
        if (isAccountedFor || last is null)
        {
            steps[node.StepId] = node.Without(Sum);
            return;
        }

        steps[last.StepId] = WithUsage(last, sum).With(SumOf, node.StepId);
    }

    private StepRecord WithUsage(StepRecord step, ModelCall sum)
    {
        var call = step.ModelCall! with { Usage = sum.Usage };
        if (sum.CostUsd is not null)
        {
            return step.With(Attr.CostSource, CostSources.Reported) with { ModelCall = call with { CostUsd = sum.CostUsd } };
        }

        var cost = Cost(call) ?? Cost(sum);
        return step with { ModelCall = call with { CostUsd = CostCalculator.Normalize(cost) } };

        decimal? Cost(ModelCall priced) => prices.Cost(priced, step.Operation, step.StartedAt, ServiceTerms.Of(step));
    }
}
