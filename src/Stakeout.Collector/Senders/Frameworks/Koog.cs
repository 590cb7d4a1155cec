using Stakeout.Collector.Spans;
using Stakeout.Json;

namespace Stakeout.Collector.Senders;

/// <summary>JetBrains' Koog.</summary>
internal sealed class Koog : ISenderDialect
{
    // It stands for all content unless the app calls setVerbose(true).
    private const string Mask = "HIDDEN:";

    private static readonly string[] NodeNames = ["koog.node.id", "koog.node.name", "koog.subgraph.id", "koog.strategy.name"];

    public static SenderNames Names { get; } =
        new()
        {
            [SpanField.Namespace] = ["koog", "system_instructions"],
            [SpanField.Inputs] = ["koog.node.input", "koog.subgraph.input"],
            [SpanField.Outputs] = ["koog.node.output", "koog.subgraph.output"],
        };

    public Span Restate(Span span)
    {
        // Its scope is the service's name. Earlier versions are known only by what they put on the resource.
        var attributes = span.Attributes;
        if (!attributes.ContainsKey("koog.event.id") && !span.Source.Resource.ContainsKey("service.instance.time"))
        {
            return span;
        }

        attributes.DropWhere(static (_, value) => value.StartsWith(Mask, StringComparison.Ordinal));
        switch (attributes.Text(Attr.Operation))
        {
            // It lasts for the agent's life, around its runs.
            case "create_agent":
                attributes.MakePlain();
                return span with { Name = AgentName(attributes) };
            case Operations.InvokeAgent:
                attributes.SayIfUnsaid(SpanField.AgentName, AgentName(attributes));
                break;
            case Operations.Chat:
                LowerRoles(attributes, SpanField.InputMessages, Roles.User);
                LowerRoles(attributes, SpanField.OutputMessages, Roles.Assistant);
                break;
            case null when attributes.Text(NodeNames) is { } node:
                attributes.Say(SpanField.Operation, Restating.Node);
                attributes.Say(SpanField.StepName, node);
                break;
        }

        return span with
        {
            Events = [.. span.Events.Where(spanEvent => !IsMasked(spanEvent)).Select(WithWholeMessage)],
        };
    }

    /// <summary>An agent has only an id, which is new each time unless the app gives one.</summary>
    private static string AgentName(Attributes attributes) =>
        attributes.Text("gen_ai.agent.id") is { } id && !Guid.TryParse(id, out _) ? id : "agent";

    private static void LowerRoles(Attributes attributes, SpanField field, string defaultRole)
    {
        var messages = JsonMessages.ReadList(attributes.Text(field), defaultRole);
        attributes.SayMessages(
            field,
            messages.ConvertAll(message => new RecordedMessage(message.Role.ToLowerInvariant(), message.Parts))
        );
    }

    private static bool IsMasked(SpanEvent spanEvent) =>
        spanEvent.Name != Attr.ExceptionEvent
        && spanEvent.Attributes.Values.Any(value => value.Contains(Mask, StringComparison.Ordinal));

    /// <summary>Before version 1, a message is an event with an attribute for each of its members.</summary>
    private static SpanEvent WithWholeMessage(SpanEvent spanEvent)
    {
        var members = spanEvent.Attributes;
        using var toolCalls = SpanJson.TryParse(members.Text("tool_calls"));
        if (toolCalls is not null)
        {
            members.Say(SpanField.EventJson, $$"""{"role":"assistant","tool_calls":{{toolCalls.RootElement.AsJson()}}}""");
        }
        else if (spanEvent.Name == "gen_ai.tool.message")
        {
            members.Say(SpanField.EventJson, JsonText.Object(("id", members.Text("id")), ("content", members.Text("content"))));
        }

        return spanEvent;
    }
}
