using System.Text.Json;
using Stakeout.Collector.Spans;
using Stakeout.Json;
using Stakeout.Providers;

namespace Stakeout.Collector.Senders;

/// <summary>Strands Agents, for Python and TypeScript.</summary>
/// <remarks>
/// Content is in events: by default one for each message, which holds a list of Bedrock's blocks, and with the newer conventions
/// one for the prompt and one for the reply. A tool's arguments and result, and an agent's, come as such messages too.
/// </remarks>
internal sealed class Strands : ISenderDialect
{
    private const string OwnName = "strands-agents";

    public static SenderNames Names { get; } =
        new()
        {
            [SpanField.Namespace] = ["event_loop", "agent_loop", "system_prompt"],
            [SpanField.Inputs] = ["gen_ai.agent.input"],
        };

    public Span Restate(Span span)
    {
        if (!IsOwn(span))
        {
            return span;
        }

        var attributes = span.Attributes;
        attributes.Drop("name");

        // It names itself as the provider, and in TypeScript goes by the service's name.
        var provider = attributes.Text(SpanField.Provider);
        if (provider == OwnName || provider == span.Source.Scope)
        {
            attributes.Unsay(SpanField.Provider);
        }

        switch (attributes.Text(Attr.Operation))
        {
            case Operations.Chat:
                RestateChat(span);
                return span;
            case Operations.ExecuteTool:
                return RestateTool(span);
            case Operations.InvokeAgent:
                RestateAgent(span);
                return span;
            case "invoke_graph" or "invoke_swarm":
                attributes.Say(SpanField.Operation, Operations.InvokeWorkflow);
                attributes.Say(SpanField.WorkflowName, attributes.Text(Attr.AgentName));
                RestateAgent(span);
                return span;
            default:
                return span;
        }
    }

    /// <summary>A processor on the way may have dropped its marks, but nobody else gives a reply as a bare list.</summary>
    private static bool IsOwn(Span span)
    {
        if (span.Attributes.ContainsKey("gen_ai.event.start_time") || span.Attributes.Text(SpanField.Provider) == OwnName)
        {
            return true;
        }

        return span.Events.Count > 0 && Choice(span)?.Text("message") is ['[', '{', ..];
    }

    private static Attributes? Choice(Span span) =>
        span.Events.LastOrDefault(spanEvent => OlderGenAiNames.IsReplyEvent(spanEvent.Name))?.Attributes;

    private static void RestateChat(Span span)
    {
        var attributes = span.Attributes;
        RestateMessages(span);
        attributes.SayIfUnsaid(SpanField.FinishReasons, Choice(span)?.Text("finish_reason"));
        attributes.SayMsToFirstChunk(attributes.Text("gen_ai.server.time_to_first_token"));

        // Anthropic's own API, whose total hides the cache too. On Bedrock the total shows that the input leaves it out.
        if (attributes.Text(Attr.RequestModel)?.StartsWith("claude-", StringComparison.Ordinal) == true)
        {
            SpanUsage.MarkCacheLeftOut(attributes);
        }
    }

    private static void RestateAgent(Span span)
    {
        RestateMessages(span);
        span.Attributes.SayIfUnsaid(SpanField.Inputs, Restating.LastText(Prompt(span), Roles.User));
        span.Attributes.SayIfUnsaid(SpanField.Outputs, Restating.LastText(Reply(span), Roles.Assistant));
    }

    private static void RestateMessages(Span span)
    {
        span.Attributes.SayMessages(SpanField.InputMessages, PromptOfEvents(span));
        if (Choice(span)?.Text("message") is { } reply)
        {
            span.Attributes.SayMessages(SpanField.OutputMessages, [Message(Roles.Assistant, reply)]);
        }
    }

    private static Span RestateTool(Span span)
    {
        var attributes = span.Attributes;
        var call = span.Events.FirstOrDefault(spanEvent => spanEvent.Name == "gen_ai.tool.message")?.Attributes;
        attributes.SayIfUnsaid(SpanField.ToolArguments, call?.Text("content") ?? FirstJson(Prompt(span)));
        attributes.SayIfUnsaid(SpanField.ToolResult, Choice(span)?.Text("message") ?? FirstJson(Reply(span)));

        // Earlier versions leave the span's own status alone.
        var hasFailed = attributes.Text("gen_ai.tool.status", "tool.status") == "error";
        return hasFailed ? span with { IsError = true } : span;
    }

    private static string? FirstJson(List<RecordedMessage> messages) =>
        messages is [{ Parts: [var part, ..] }, ..] ? part.Json : null;

    private static List<RecordedMessage> Prompt(Span span) => JsonMessages.ReadList(Find(span, Attr.InputMessages), Roles.User);

    private static List<RecordedMessage> Reply(Span span) =>
        JsonMessages.ReadList(Find(span, Attr.OutputMessages), Roles.Assistant);

    private static string? Find(Span span, string name) =>
        span.Attributes.Text(name)
        ?? span.Events.Select(spanEvent => spanEvent.Attributes.Text(name)).LastOrDefault(text => text is not null);

    private static List<RecordedMessage> PromptOfEvents(Span span)
    {
        List<RecordedMessage> messages = [];
        foreach (var spanEvent in span.Events)
        {
            if (OlderGenAiNames.RoleOfPromptEvent(spanEvent.Name) is { } role)
            {
                messages.Add(Message(role, spanEvent.Attributes.Text("content") ?? ""));
            }
        }

        return messages;
    }

    private static RecordedMessage Message(string role, string content)
    {
        using var blocks = SpanJson.TryParse(content);
        if (blocks is null || !blocks.RootElement.IsArray() || !blocks.RootElement.Items().All(block => block.IsObject()))
        {
            return new(role, content);
        }

        return Parts.Message(role, [.. blocks.RootElement.Items().SelectMany(ReadBlock)]);
    }

    // TypeScript gives a reply's blocks a type in place of Bedrock's one member.
    private static List<MessagePart> ReadBlock(JsonElement block)
    {
        if (block.Get("type"u8).Is("toolUse"u8))
        {
            return [Parts.ToolCall(block.Get("toolUseId"u8), block.Get("name"u8), block.Get("input"u8))];
        }

        return JsonParts.List(block);
    }
}
