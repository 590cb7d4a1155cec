using System.Text.Json;
using Stakeout.Json;
using Stakeout.Providers;
using Stakeout.Providers.Dialects;
using Stakeout.Telemetry;

namespace Stakeout.Collector.Spans;

/// <summary>A model call's prompt, reply and tools, in each of the forms that conventions and libraries have put on spans.</summary>
internal static class SpanMessages
{
    public static ModelCall AddTo(ModelCall call, Span span)
    {
        var instructions = Find(span, Attr.SystemInstructions) is { } system
            ? new RecordedMessage(
                Roles.System,
                system is ['[', ..] && GenAiJson.ReadParts(system) is [_, ..] parts ? parts : [MessagePart.FromText(system)]
            )
            : null;
        var prompt = FirstOf(
            Listed(Find(span, Attr.InputMessages), Roles.User),
            Flattened(span, Attr.LegacyPrompt, Roles.User),
            Flattened(span, "llm.input_messages", Roles.User),
            Listed(Find(span, Attr.LegacyPrompt), Roles.User),
            span.Events.Where(e => e.Name.Split('.') is ["gen_ai", _, "message"])
                .Select(e => FromEvent(e, e.Name.Split('.')[1]))
        );
        var reply = FirstOf(
            Listed(Find(span, Attr.OutputMessages), Roles.Assistant),
            Flattened(span, Attr.LegacyCompletion, Roles.Assistant),
            Flattened(span, "llm.output_messages", Roles.Assistant),
            Listed(Find(span, Attr.LegacyCompletion), Roles.Assistant),
            span.Events.Where(e => e.Name == "gen_ai.choice").Select(e => FromEvent(e, Roles.Assistant))
        );
        return call with
        {
            InputMessages = instructions is null ? prompt : [instructions, .. prompt],
            HasSeparateInstructions = instructions is not null,
            OutputMessages = reply,
            ToolDefinitionsJson = Tools(span),
        };
    }

    public static IReadOnlyList<string> FinishReasons(Span span)
    {
        using var replies = JsonText.TryParse(Find(span, Attr.OutputMessages) ?? "[]");
        return FirstOf(
            Strings(
                span.Attributes.Text(
                    Attr.FinishReasons,
                    "gen_ai.response.finish_reason",
                    "llm.finish_reason",
                    "llm.response.finish_reason"
                )
            ),
            span.Attributes.Items(Attr.LegacyCompletion).Select(choice => choice.Text("finish_reason")).OfType<string>(),
            replies?.RootElement.Items().Select(reply => reply.Get("finish_reason"u8).AsName()).OfType<string>() ?? []
        );
    }

    /// <summary>A JSON array of strings, or one string.</summary>
    public static List<string> Strings(string? text)
    {
        using var list = text is ['[', ..] ? JsonText.TryParse(text) : null;
        return text is null ? []
            : list is null ? [text]
            : [.. list.RootElement.Items().Select(item => item.AsName()).OfType<string>()];
    }

    private static List<T> FirstOf<T>(params IEnumerable<T>[] forms) =>
        forms.Select(form => form.ToList()).FirstOrDefault(found => found.Count > 0) ?? [];

    private static string? Find(Span span, string name) =>
        span.Attributes.Text(name)
        ?? span.Events.Select(e => e.Attributes.Text(name)).FirstOrDefault(value => value is not null);

    private static List<RecordedMessage> Listed(string? text, string role)
    {
        using var list = text is ['[', ..] ? JsonText.TryParse(text) : null;
        return text is null ? []
            : list is null || !list.RootElement.Items().All(item => item.IsObject()) ? [new(role, text)]
            : [.. list.RootElement.Items().Select(message => FromJson(message, role))];
    }

    private static RecordedMessage FromJson(JsonElement message, string role)
    {
        var read = message.Get("parts"u8).IsArray()
            ? new(role, [.. message.Get("parts"u8).Items().Select(ReadPart)])
            : OpenAIMessages.Read(message);
        return new(message.Get("role"u8).AsName() ?? role, read.Parts) { Name = message.Get("name"u8).AsName() };
    }

    private static MessagePart ReadPart(JsonElement part) =>
        GenAiJson.ReadPart(part) switch
        {
            { Type: PartTypes.ToolCall, Json: ['"', '{', ..] } => Parts.ToolCall(
                part.Get("id"u8),
                part.Get("name"u8),
                part.Get("arguments"u8)
            ),
            { Type: PartTypes.ToolCallResponse, Json: null } result => result with { Json = part.Get("result"u8).AsJson() },
            { Type: "blob" } => Parts.Blob(part.Get("mime_type"u8).AsName(), part.Get("content"u8)),
            var read => read,
        };

    private static RecordedMessage FromEvent(SpanEvent happened, string role)
    {
        using var body = JsonText.TryParse(happened.Attributes.Text("gen_ai.event.content", "message") ?? "null");
        return body?.RootElement is { ValueKind: JsonValueKind.Object } json
            ? FromJson(json.Get("message"u8).Or(json), role)
            : new(role, happened.Attributes.Text("content", "message", "gen_ai.event.content") ?? "");
    }

    /// <summary>OpenLLMetry's names, and OpenInference's, which have <c>message.</c> in front.</summary>
    private static IEnumerable<RecordedMessage> Flattened(Span span, string prefix, string defaultRole) =>
        span
            .Attributes.Items(prefix)
            .Select(message =>
            {
                var role = message.Text("role", "message.role") ?? defaultRole;
                string[] texts =
                [
                    .. message
                        .Items("message.contents")
                        .Select(part => part.Text("message_content.text"))
                        .Prepend(message.Text("content", "message.content"))
                        .OfType<string>(),
                ];
                var calls = message
                    .Items("tool_calls")
                    .Concat(message.Items("message.tool_calls"))
                    .Select(call =>
                        MessagePart.FromToolCall(
                            call.Text("id", "tool_call.id"),
                            call.Text("name", "function.name", "tool_call.function.name") ?? "",
                            call.Text("arguments", "function.arguments", "tool_call.function.arguments")
                        )
                    );
                return new RecordedMessage(
                    role,
                    role == Roles.Tool
                        ?
                        [
                            new()
                            {
                                Type = PartTypes.ToolCallResponse,
                                Id = message.Text("tool_call_id", "message.tool_call_id"),
                                Json = JsonText.Quote(string.Concat(texts)),
                            },
                        ]
                        : [.. texts.Select(MessagePart.FromText), .. calls]
                );
            });

    private static string? Tools(Span span)
    {
        var listed = span
            .Attributes.Items("llm.tools")
            .Select(tool => tool.Text("tool.json_schema"))
            .OfType<string>()
            .Concat(
                span.Attributes.Items("llm.request.functions")
                    .Select(function =>
                        $"{JsonText.Object(("name", function.Text("name") ?? ""), ("description", function.Text("description")))[..^1]},\"parameters\":{JsonText.ValueOrQuoted(function.Text("parameters") ?? "null")}}}"
                    )
            );
        using var tools = JsonText.TryParse(Find(span, Attr.ToolDefinitions) ?? $"[{string.Join(',', listed)}]");
        return tools?.RootElement.Items().Any() == true ? ToolDefinitions.Normalize(tools.RootElement) : null;
    }
}
