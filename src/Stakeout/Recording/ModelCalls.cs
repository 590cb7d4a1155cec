using Stakeout.Pricing;

namespace Stakeout.Recording;

/// <summary>What model-call steps share, whether they come from the wire or from a framework.</summary>
internal static class ModelCalls
{
    public static LiveStep Start(Recorder recorder, CallSite site, string operation, ModelCall call, ICallContent? content)
    {
        var name = call.RequestModel is null ? operation : $"{operation} {call.RequestModel}";
        var start = new StepStart(StepKind.Llm, name)
        {
            Operation = operation,
            Call = call,
            RequestContent = content,
        };
        return recorder.StartLeaf(start, site);
    }

    /// <summary>Sets the usage and the cost.</summary>
    /// <param name="step">The call's step.</param>
    /// <param name="call">The call, with the usage that the provider reported.</param>
    /// <param name="reportedCost">What the provider says that it charged in all, which wins over the price list.</param>
    /// <param name="extraUsage">Work billed on top of the call's own usage, each part at its model's price.</param>
    public static ModelCall Priced(
        LiveStep step,
        ModelCall call,
        decimal? reportedCost,
        IReadOnlyList<(string? Model, TokenUsage Usage)> extraUsage
    )
    {
        var usage = call.Usage.Plausible();
        var isCostReported = reportedCost is >= 0 and < RecordLimits.MaxCostUsd;
        var cost = isCostReported ? reportedCost : ListPrice(step, call with { Usage = usage });

        foreach (var (model, reported) in extraUsage)
        {
            var extra = reported.Plausible();
            usage = usage.Plus(extra);
            if (!isCostReported)
            {
                // One part without a price makes the whole cost unknown.
                cost += ListPrice(step, PartOf(call, model, extra));
            }
        }

        return call with
        {
            Usage = usage,
            CostUsd = cost is { } known ? CostCalculator.Normalize(known) : null,
        };
    }

    private static ModelCall PartOf(ModelCall call, string? model, TokenUsage usage)
    {
        if (model is null)
        {
            return call with { Usage = usage };
        }

        return call with
        {
            Usage = usage,
            RequestModel = model,
            ResponseModel = null,
        };
    }

    private static decimal? ListPrice(LiveStep step, ModelCall call)
    {
        try
        {
            return step.Recorder.Prices.Cost(call, step.Operation, step.Start.Time);
        }
        catch (Exception e)
        {
            step.Recorder.Faults.Report(RecordingLog.CallNotPriced, e);
            return null;
        }
    }
}
