using Stakeout.Collector.Spans;
using Stakeout.Json;
using Stakeout.Providers;

namespace Stakeout.Collector.Senders;

/// <summary>Claude Code, which Claude's Agent SDK runs. Newer versions add the conventions' names to their own.</summary>
internal sealed class ClaudeAgent : ISenderDialect
{
    private const string Prefix = "claude_code.";

    // What it tells of a tool's arguments without detailed tracing.
    private static readonly string[] ToolDetails = ["file_path", "full_command", "skill_name", "subagent_type"];

    public Span Restate(Span span)
    {
        if (!span.Name.StartsWith(Prefix, StringComparison.Ordinal))
        {
            return span;
        }

        var attributes = span.Attributes;
        if (attributes.Text("success") == "false")
        {
            span = span with { IsError = true, StatusMessage = span.StatusMessage ?? attributes.Text("error") };
        }

        switch (span.Name[Prefix.Length..])
        {
            case "interaction":
                RestateInteraction(attributes);
                break;
            case "llm_request":
                RestateCall(attributes);
                break;
            case "tool":
                RestateTool(span);
                break;

            // A tool's failure shows only on this span beneath it.
            case "tool.execution" when span.IsError:
                attributes.Say(SpanField.Operation, Restating.Node);
                break;
        }

        attributes.DropWhere(static (name, _) => IsBookkeeping(name));
        return span;
    }

    /// <summary>Its own attributes share no prefix, and an app can add only to the resource.</summary>
    private static bool IsBookkeeping(string name) =>
        name.Split('.', 2)[0] is not ("gen_ai" or "stakeout" or "session" or "http" or "error")
        && name is not (Attr.UserId or "organization.id");

    private static void RestateInteraction(Attributes attributes)
    {
        attributes.Say(SpanField.Operation, Operations.InvokeAgent);
        attributes.SayIfUnsaid(SpanField.AgentName, "claude-code");
        if (attributes.Text("user_prompt") is { } prompt and not "<REDACTED>")
        {
            attributes.Say(SpanField.Inputs, JsonText.Quote(prompt));
        }
    }

    private static void RestateCall(Attributes attributes)
    {
        attributes.Say(SpanField.Operation, Operations.Chat);
        attributes.SayIfUnsaid(SpanField.Provider, ProviderNames.Anthropic);
        attributes.SayIfUnsaid(SpanField.RequestModel, attributes.Text("model"));
        attributes.SayIfUnsaid(SpanField.FinishReasons, attributes.Text("stop_reason"));
        attributes.Say(SpanField.CostUsd, attributes.Text("cost_usd"));
        attributes.Say(SpanField.HttpStatus, attributes.Text("status_code"));
        attributes.Say(SpanField.PromptText, attributes.Text("new_context"));
        attributes.Say(SpanField.ReplyText, attributes.Text("response.model_output"));
        attributes.Supply(Attr.Attempt, attributes.Text("attempt"));
        attributes.SayMsToFirstChunk(attributes.Text("ttft_ms"));

        var usage = new TokenUsage
        {
            InputTokens = attributes.Integer("input_tokens"),
            OutputTokens = attributes.Integer("output_tokens"),
            CacheReadTokens = attributes.Integer("cache_read_tokens"),
            CacheCreationTokens = attributes.Integer("cache_creation_tokens"),
        };
        attributes.SayUsage(usage.Plausible().WithCacheInInput());
    }

    private static void RestateTool(Span span)
    {
        var attributes = span.Attributes;
        var output = span.Events.LastOrDefault(spanEvent => spanEvent.Name == "tool.output")?.Attributes;
        attributes.Say(SpanField.Operation, Operations.ExecuteTool);
        attributes.SayIfUnsaid(SpanField.ToolName, attributes.Text("tool_name"));
        attributes.SayIfUnsaid(SpanField.ToolCallId, attributes.Text("tool_use_id"));
        attributes.SayIfUnsaid(SpanField.ToolArguments, WithoutHeading(attributes.Text("tool_input")) ?? Details(attributes));
        attributes.SayIfUnsaid(
            SpanField.ToolResult,
            WithoutHeading(attributes.Text("new_context")) ?? output?.Text("output", "content", "diff")
        );
    }

    private static string? Details(Attributes attributes) =>
        attributes.Text(ToolDetails) is null
            ? null
            : JsonText.Object(ToolDetails.Select(name => (name, attributes.Text(name))));

    /// <summary>Detailed tracing puts a line such as <c>[TOOL INPUT: Read]</c> first.</summary>
    private static string? WithoutHeading(string? text) =>
        text?.StartsWith("[TOOL ", StringComparison.Ordinal) == true ? text.Split('\n', 2)[^1] : text;
}
