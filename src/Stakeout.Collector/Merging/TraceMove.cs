using Stakeout.Collector.Spans;

namespace Stakeout.Collector.Merging;

/// <summary>Where a trace went that only repeated another's call: beneath that call's span. What comes late of it goes there too.</summary>
internal sealed record TraceMove(string ToTraceId, string ToSpanId)
{
    /// <summary>Only a trace with one model call and nothing else of its own can be a repeat.</summary>
    public static bool CanMove(RunTree tree) =>
        tree.Steps.Count(step => step.Kind == StepKind.Llm) == 1
        && tree.Steps.All(step => step.Kind == StepKind.Llm || step.Attributes.ContainsKey(CallReport.Attribute));

    public Draft Apply(Draft draft)
    {
        var record = draft.Record with
        {
            RunId = ToTraceId,
            TraceId = ToTraceId,
            ParentSpanId = draft.Record.ParentSpanId ?? ToSpanId,
        };
        if (record is StepRecord step)
        {
            record = step.Without(TwinCalls.MovedBeneath) with
            {
                StepId = Ids.StepId(ToTraceId, step.SpanId),
                ParentStepId = null,
            };
        }

        return draft with
        {
            Record = record,
        };
    }
}
