using System.Text.Json;
using Stakeout.Collector.Spans;
using Stakeout.Json;
using Stakeout.Providers;

namespace Stakeout.Collector.Senders;

/// <summary>Pydantic's Logfire, with its instrumentation of OpenAI's and Anthropic's clients.</summary>
internal sealed class Logfire : ISenderDialect
{
    /// <summary>On each span that has attributes in JSON.</summary>
    public const string Schema = "logfire.json_schema";

    private const string Request = "request_data";
    private const string SpanType = "logfire.span_type";

    public static SenderNames Names { get; } =
        new()
        {
            [SpanField.Namespace] = ["logfire"],
            [SpanField.RawRequest] = [Request],
            [SpanField.RawResponse] = ["response_data"],
        };

    public Span Restate(Span span)
    {
        var attributes = span.Attributes;
        if (!attributes.ContainsKey(Schema))
        {
            return span;
        }

        // It announces a span that has started, and will come again when it ends.
        if (attributes.Text(SpanType) == "pending_span")
        {
            attributes.Clear();
            return span;
        }

        RestateEvents(attributes);
        using var request = SpanJson.TryParse(attributes.Text(Request));
        if (request?.RootElement.Get("model"u8).AsName() is not { } model)
        {
            return span;
        }

        attributes.Drop("async");
        attributes.SayIfUnsaid(SpanField.RequestModel, model);
        attributes.SayIfUnsaid(SpanField.Provider, Provider(span.Source.Scope));
        if (span.Name.StartsWith("Embedding", StringComparison.Ordinal))
        {
            attributes.SayIfUnsaid(SpanField.Operation, Operations.Embeddings);
        }

        return request.RootElement.Get("stream"u8).IsTrue() ? RestateStream(span) : span;
    }

    private static string? Provider(string? scope) =>
        scope switch
        {
            "logfire.openai" => ProviderNames.OpenAI,
            "logfire.anthropic" => ProviderNames.Anthropic,
            _ => null,
        };

    /// <summary>A stream has a span until it opens, and beside that an instant at its end, which repeats the request.</summary>
    private static Span RestateStream(Span span)
    {
        var attributes = span.Attributes;
        var isEnd = attributes.Text(SpanType) == "log";
        if (!isEnd && !span.IsError)
        {
            attributes.MakePlain();
            return span;
        }

        attributes.Say(SpanField.IsStreamed, "true");
        using var duration = JsonText.TryParse(attributes.Take("duration") ?? "0");
        var seconds = duration?.RootElement.AsDouble();
        var isPlausible = seconds > 0 && seconds < (span.End - DateTimeOffset.UnixEpoch).TotalSeconds;
        return isPlausible ? span with { Start = span.End.AddSeconds(-seconds!.Value) } : span;
    }

    /// <summary>The conventions' older events, one for each message, as a list in one attribute.</summary>
    private static void RestateEvents(Attributes attributes)
    {
        using var events = SpanJson.TryParse(attributes.Text("events"));
        if (events is null)
        {
            return;
        }

        List<RecordedMessage> prompt = [];
        List<RecordedMessage> reply = [];
        foreach (var item in events.RootElement.Items())
        {
            if (OlderGenAiNames.IsReplyEvent(NameOf(item)))
            {
                reply.Add(JsonMessages.Read(item.Get("message"u8), Roles.Assistant));
            }
            else if (OlderGenAiNames.RoleOfPromptEvent(NameOf(item)) is { } role)
            {
                prompt.Add(JsonMessages.Read(item, role));
            }
        }

        attributes.SayMessages(SpanField.InputMessages, prompt);
        attributes.SayMessages(SpanField.OutputMessages, reply);
        attributes.Drop("events");
    }

    private static string NameOf(JsonElement spanEvent) => spanEvent.Get("event.name"u8).AsString() ?? "";
}
