using System.Text.RegularExpressions;
using Stakeout.Collector.Spans;

namespace Stakeout.Collector.Senders;

/// <summary>The Python package stakeout-agent: a span for the run, and right beneath it one for each node and tool.</summary>
/// <remarks>A node reports the sum of its model calls. A span that failed no longer says whether it was a tool.</remarks>
internal sealed partial class StakeoutAgentDialect : ISenderDialect
{
    public Span Restate(Span span)
    {
        var attributes = span.Attributes;
        if (attributes.Text("stakeout.event_type") is { } eventType)
        {
            RestateContent(span);
            attributes.Supply(Attr.Operation, OperationOf(eventType, attributes));
        }
        else if (IsRun(span))
        {
            RestateRun(attributes);
        }
        else
        {
            return span;
        }

        // It passes on Anthropic's counts as they are.
        if (attributes.Text(Attr.RequestModel)?.StartsWith("claude", StringComparison.Ordinal) == true)
        {
            SpanUsage.MarkCacheLeftOut(attributes);
        }

        // It records every failure as a RuntimeError, whose message starts with the real type.
        if (span.IsError && TypeInMessage().Match(span.StatusMessage ?? "") is { Success: true } type)
        {
            attributes.Supply(Attr.ErrorType, type.Value);
        }

        return span;
    }

    // Stakeout's own runs have the same attributes, but no dashes in their ids.
    private static bool IsRun(Span span) =>
        span.Attributes.ContainsKey(Attr.GraphId)
        && (span.Source.Scope == "stakeout-agent" || Guid.TryParseExact(span.Attributes.Text(Attr.RunId), "D", out _));

    private static void RestateRun(Attributes attributes)
    {
        attributes[Attr.Operation] = Operations.InvokeWorkflow;
        Rename(attributes, Attr.GraphId, Attr.WorkflowName);
        Rename(attributes, "stakeout.run_inputs", Attr.Inputs);

        // The run takes its trace's id, so these lead to no run here.
        Rename(attributes, Attr.RunId, $"{Attr.MetadataPrefix}run_id");
        Rename(attributes, Attr.ParentRunId, $"{Attr.MetadataPrefix}parent_run_id");
        if (attributes.Integer(Attr.InputTokens) == 0)
        {
            attributes.Remove(Attr.InputTokens);
        }
    }

    private static void Rename(Attributes attributes, string from, string to)
    {
        if (attributes.Remove(from, out var value))
        {
            attributes.Supply(to, value);
        }
    }

    private static string OperationOf(string eventType, Attributes attributes)
    {
        // A node with counts stands for its calls under its own name. Without them, only this makes it a call.
        var isCallWithoutCounts =
            attributes.Text(Attr.InputTokens) is null && attributes.Text(Attr.RequestModel, Attr.LegacyPrompt) is not null;
        return eventType switch
        {
            "tool_call" or "tool_result" => Operations.ExecuteTool,
            "retriever_start" or "retriever_end" => Operations.Retrieval,
            _ => isCallWithoutCounts ? Operations.Chat : "node",
        };
    }

    private static void RestateContent(Span span)
    {
        foreach (var spanEvent in span.Events)
        {
            if (spanEvent.Name is Attr.LegacyPromptEvent or Attr.LegacyCompletionEvent)
            {
                var name = spanEvent.Name == Attr.LegacyPromptEvent ? Attr.LegacyPrompt : Attr.LegacyCompletion;
                span.Attributes.Supply(name, spanEvent.Attributes.Text("body"));
            }
        }
    }

    [GeneratedRegex(@"^[A-Z]\w*(?=: )")]
    private static partial Regex TypeInMessage();
}
