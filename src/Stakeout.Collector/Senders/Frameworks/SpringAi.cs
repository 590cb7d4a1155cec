using Stakeout.Collector.Spans;
using Stakeout.Json;
using Stakeout.Providers;

namespace Stakeout.Collector.Senders;

/// <summary>Spring AI 1 and 2, through Micrometer's bridge. It logs prompts and replies, and puts none on its spans.</summary>
internal sealed class SpringAi : ISenderDialect
{
    private const string OfferedTools = "spring.ai.model.request.tool.names";

    public static SenderNames Names { get; } =
        new()
        {
            [SpanField.Namespace] = ["spring"],
            [SpanField.ThreadId] = ["spring.ai.chat.client.conversation.id"],
            [SpanField.ToolName] = ["spring.ai.tool.definition.name"],
            [SpanField.ToolCallId] = ["spring.ai.tool.call.id"],
            [SpanField.ToolArguments] = ["spring.ai.tool.call.arguments"],
            [SpanField.ToolResult] = ["spring.ai.tool.call.result"],
        };

    public Span Restate(Span span)
    {
        var attributes = span.Attributes;
        switch (attributes.Text("spring.ai.kind"))
        {
            case "tool_call":
                attributes.Say(SpanField.Operation, Operations.ExecuteTool);
                break;
            case "chat_client":
                attributes.Say(SpanField.Operation, Operations.InvokeAgent);
                break;
            case "vector_store" when attributes.Text("db.operation.name") == "query":
                attributes.Say(SpanField.Operation, Operations.Retrieval);
                attributes.Say(SpanField.DataSource, attributes.Text("db.collection.name", "db.system"));
                attributes.Say(SpanField.Inputs, attributes.Text("db.vector.query.content"));
                attributes.Say(SpanField.Outputs, attributes.Text("db.vector.query.response.documents"));
                break;
            case null when IsModelCall(span):
                RestateCall(span);
                break;
        }

        return span;
    }

    /// <summary>A model call has no kind, and its scope is that of all Spring Boot's spans.</summary>
    private static bool IsModelCall(Span span)
    {
        var isOfSpring = span.Source.Scope == "org.springframework.boot" || span.Attributes.ContainsKey(OfferedTools);
        return isOfSpring && span.Attributes.ContainsKey(Attr.Operation);
    }

    private static void RestateCall(Span span)
    {
        var attributes = span.Attributes;

        // Micrometer gives every span of a kind the same names, and this value for what is unknown.
        attributes.DropWhere(static (name, value) => name is Attr.RequestModel or Attr.ResponseModel && value == "none");
        if (attributes.Text(SpanField.Provider) is ProviderNames.Anthropic or "bedrock_converse")
        {
            SpanUsage.MarkCacheLeftOut(attributes);
        }

        using var names = SpanJson.TryParse(attributes.Text(OfferedTools));
        if (names is null)
        {
            return;
        }

        var tools = names.RootElement.Items().Select(name => JsonText.Object(("name", name.AsName())));
        attributes.SayIfUnsaid(SpanField.ToolDefinitions, Restating.JsonArray(tools));

        // Version 1, which counts no cache, runs the tools inside the model's class. Each call there reports the sum so far.
        var isVersion1 = attributes.Text(SpanField.CacheReadTokens) is null;
        if (isVersion1 && span.ParentSpanId is { } loop)
        {
            attributes[MergeHints.RunningTotalOf] = $"spring-ai {loop}";
        }
    }
}
