using System.Globalization;

namespace Stakeout.Collector.Spans;

/// <summary>Gives model calls the messages that came as log events, before or after their spans.</summary>
/// <remarks>Messages that a span brought itself stay. Those from logs are put together anew whenever more of them have come.</remarks>
internal static class LoggedMessages
{
    /// <summary>The attributes with how many events a call's prompt and its reply were made of.</summary>
    private const string PromptEvents = "stakeout.prompt_events";
    private const string ReplyEvents = "stakeout.reply_events";

    public static void AddTo(Dictionary<string, StepRecord> steps, IEnumerable<Draft> logs)
    {
        var inOrder = logs.OrderBy(log => log.Log!.Order, StringComparer.Ordinal).DistinctBy(log => log.Log!.Id);
        var bySpanId = inOrder.ToLookup(log => log.Record.SpanId, log => (StepRecord)log.Record);
        if (bySpanId.Count == 0)
        {
            return;
        }

        foreach (var step in steps.Values.Where(step => step.ModelCall is not null && bySpanId.Contains(step.SpanId)).ToList())
        {
            var events = bySpanId[step.SpanId].ToList();
            var withPrompt = WithPrompt(step, events.FindAll(logged => logged.ModelCall!.InputMessages.Count > 0));
            steps[step.StepId] = WithReply(withPrompt, events.FindAll(logged => logged.ModelCall!.OutputMessages.Count > 0));
        }
    }

    private static StepRecord WithPrompt(StepRecord step, List<StepRecord> events)
    {
        if (!IsImprovedBy(events, step, PromptEvents, step.ModelCall!.InputMessages))
        {
            return step;
        }

        var calls = events.ConvertAll(logged => logged.ModelCall!);
        return MadeOf(events, step, PromptEvents) with
        {
            ModelCall = step.ModelCall with
            {
                InputMessages = [.. calls.SelectMany(call => call.InputMessages)],
                HasSeparateInstructions = calls[0].HasSeparateInstructions,
                ToolDefinitionsJson = step.ModelCall.ToolDefinitionsJson ?? calls[0].ToolDefinitionsJson,
            },
        };
    }

    private static StepRecord WithReply(StepRecord step, List<StepRecord> events)
    {
        if (!IsImprovedBy(events, step, ReplyEvents, step.ModelCall!.OutputMessages))
        {
            return step;
        }

        return MadeOf(events, step, ReplyEvents) with
        {
            ModelCall = step.ModelCall with
            {
                OutputMessages = [.. events.SelectMany(logged => logged.ModelCall!.OutputMessages)],
            },
        };
    }

    // Fewer events are at hand once their notes have expired.
    private static bool IsImprovedBy(
        List<StepRecord> events,
        StepRecord step,
        string counter,
        IReadOnlyList<RecordedMessage> present
    )
    {
        if (events.Count == 0 || step.ContentState == ContentState.Expired)
        {
            return false;
        }

        if (int.TryParse(step.Attributes.GetValueOrDefault(counter), CultureInfo.InvariantCulture, out var used))
        {
            return events.Count > used;
        }

        return present.Count == 0;
    }

    private static StepRecord MadeOf(List<StepRecord> events, StepRecord step, string counter)
    {
        var hasContent = step.ContentState != ContentState.NotCaptured;
        var state = events.Aggregate(hasContent ? step : events[0], (sum, next) =>
            sum with
            {
                ContentState = ContentStates.OfBoth(sum, next),
            }
        );
        return step.With(counter, events.Count.ToString(CultureInfo.InvariantCulture)) with
        {
            ContentState = state.ContentState,
        };
    }
}
