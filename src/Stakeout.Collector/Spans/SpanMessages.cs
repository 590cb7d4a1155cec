using Stakeout.Collector.Senders;
using Stakeout.Json;
using Stakeout.Privacy;
using Stakeout.Providers;

namespace Stakeout.Collector.Spans;

/// <summary>Finds a model call's prompt, reply and tools on a span.</summary>
/// <remarks>
/// Messages come in four forms, and the first that holds any is taken: a JSON list, a flattened list, one attribute of text,
/// and an event for each message.
/// </remarks>
internal static class SpanMessages
{
    // Each call repeats its tools. The cache holds only messages, so they are kept as the text of one.
    private static readonly MessageCache ResentTools = new();

    public static ModelCall AddTo(ModelCall call, Span span)
    {
        var instructions = Instructions(span);
        var prompt = Prompt(span);
        if (instructions is not null)
        {
            prompt.Insert(0, instructions);
        }

        return call with
        {
            InputMessages = prompt,
            HasSeparateInstructions = instructions is not null,
            OutputMessages = Reply(span),
            ToolDefinitionsJson = Tools(span),
        };
    }

    public static IReadOnlyList<string> FinishReasons(Span span)
    {
        var ofCall = span.Attributes.Strings(SpanField.FinishReasons);
        if (ofCall.Count > 0)
        {
            return ofCall;
        }

        var choices = span.Attributes.Items(SpanField.FlattenedChoices);
        List<string> ofChoices = [.. choices.Select(choice => choice.Text(SpanField.ChoiceFinishReason)).OfType<string>()];
        if (ofChoices.Count > 0)
        {
            return ofChoices;
        }

        using var replies = SpanJson.TryParse(Find(span, SpanField.OutputMessages));
        if (replies is null)
        {
            return [];
        }

        return [.. replies.RootElement.Items().Select(reply => reply.Get("finish_reason"u8).AsName()).OfType<string>()];
    }

    private static RecordedMessage? Instructions(Span span)
    {
        if (Find(span, SpanField.SystemInstructions) is not { } text)
        {
            return null;
        }

        using var list = text.StartsWith('[') ? SpanJson.TryParse(text) : null;
        if (list is not null && JsonParts.List(list.RootElement) is { Count: > 0 } parts)
        {
            return new(Roles.System, parts);
        }

        return new(Roles.System, [MessagePart.FromText(text)]);
    }

    private static List<RecordedMessage> Prompt(Span span) =>
        FirstWithAny(
            JsonMessages.ReadList(Find(span, SpanField.InputMessages), Roles.User),
            FlattenedMessages.Read(span.Attributes, SpanField.FlattenedPrompt, Roles.User),
            JsonMessages.ReadList(Find(span, SpanField.PromptText), Roles.User),
            PromptEvents(span)
        );

    private static List<RecordedMessage> Reply(Span span) =>
        FirstWithAny(
            JsonMessages.ReadList(Find(span, SpanField.OutputMessages), Roles.Assistant),
            FlattenedMessages.Read(span.Attributes, SpanField.FlattenedReply, Roles.Assistant),
            JsonMessages.ReadList(Find(span, SpanField.ReplyText), Roles.Assistant),
            ReplyEvents(span)
        );

    private static IEnumerable<RecordedMessage> PromptEvents(Span span)
    {
        foreach (var spanEvent in span.Events)
        {
            if (OlderGenAiNames.RoleOfPromptEvent(spanEvent.Name) is { } role)
            {
                yield return JsonMessages.ReadEvent(spanEvent, role);
            }
        }
    }

    private static IEnumerable<RecordedMessage> ReplyEvents(Span span) =>
        span
            .Events.Where(spanEvent => OlderGenAiNames.IsReplyEvent(spanEvent.Name))
            .Select(spanEvent => JsonMessages.ReadEvent(spanEvent, Roles.Assistant));

    private static List<RecordedMessage> FirstWithAny(params ReadOnlySpan<IEnumerable<RecordedMessage>> forms)
    {
        foreach (var form in forms)
        {
            var messages = form.ToList();
            if (messages.Count > 0)
            {
                return messages;
            }
        }

        return [];
    }

    private static string? Tools(Span span)
    {
        var json = Find(span, SpanField.ToolDefinitions) ?? FlattenedMessages.ToolsJson(span.Attributes);
        var key = ResentTools.KeyOf(json, variant: 0);
        if (ResentTools.Find(key) is { } holder)
        {
            return holder.Text;
        }

        using var tools = SpanJson.TryParse(json);
        if (tools is null || !tools.RootElement.Items().Any())
        {
            return null;
        }

        var normalized = ToolDefinitions.Normalize(tools.RootElement);
        ResentTools.Offer(key, new RecordedMessage(role: "", normalized));
        return normalized;
    }

    /// <summary>Content may be on the span itself, or on one of its events.</summary>
    private static string? Find(Span span, SpanField field)
    {
        if (span.Attributes.Text(field) is { } onSpan)
        {
            return onSpan;
        }

        return span.Events.Select(spanEvent => spanEvent.Attributes.Text(field)).FirstOrDefault(value => value is not null);
    }
}
