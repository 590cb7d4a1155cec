using Stakeout.Diagnostics;
using Stakeout.Pricing;

namespace Stakeout.Recording;

/// <summary>What model-call steps share, whether they come from the wire or from a framework.</summary>
internal static class ModelCalls
{
    public static LiveStep Start(Recorder recorder, CallSite origin, string operation, ModelCall call, ICallContent? content)
    {
        var name = call.RequestModel is null ? operation : $"{operation} {call.RequestModel}";
        return recorder.StartLeaf(
            new(StepKind.Llm, name)
            {
                Operation = operation,
                Call = call,
                RequestContent = content,
            },
            origin
        );
    }

    /// <summary>Ends a call that a framework reported.</summary>
    public static void End(LiveStep step, ModelCall call, Failure? failure, DraftContent? content) =>
        Recorder.EndLeaf(step, Ending(step, call, failure, content));

    public static Outcome Ending(LiveStep step, ModelCall call, Failure? failure, DraftContent? content) =>
        new(step.Run.Clock.Now(), failure, default)
        {
            Call = Priced(step, call, null, []),
            Content = step.CapturesContent ? content : null,
            ToolCallIds =
                step.Parent is LiveRun { IsImplicit: true } && content?.Outputs is [.., var reply] ? reply.ToolCallIds() : null,
        };

    /// <summary>Sets the usage and the cost. A cost that the provider reports wins.</summary>
    public static ModelCall Priced(
        LiveStep step,
        ModelCall call,
        decimal? reportedCost,
        IReadOnlyList<(string? Model, TokenUsage Usage)> extraUsage
    )
    {
        var usage = call.Usage.Plausible();
        var isReported = reportedCost is >= 0 and < RecordLimits.MaxCostUsd;
        var cost = isReported ? reportedCost : Cost(call with { Usage = usage });
        foreach (var (model, reported) in extraUsage)
        {
            var extra = reported.Plausible();
            usage = usage.Plus(extra);
            cost += isReported
                ? 0
                : Cost(
                    model is null
                        ? call with
                        {
                            Usage = extra,
                        }
                        : call with
                        {
                            Usage = extra,
                            RequestModel = model,
                            ResponseModel = null,
                        }
                );
        }

        return call with
        {
            Usage = usage,
            CostUsd = cost is { } known ? CostCalculator.Normalize(known) : null,
        };

        decimal? Cost(ModelCall part)
        {
            try
            {
                return step.Recorder.Prices.Cost(part, step.Operation, step.Start.Time);
            }
            catch (Exception e)
            {
                step.Recorder.Faults.Report("price a call", e);
                return null;
            }
        }
    }
}
