using Stakeout.Collector.Spans;

namespace Stakeout.Collector.Senders;

/// <summary>LlamaIndex's own package, <c>llama-index-observability-otel</c>.</summary>
/// <remarks>
/// Every instrumented method has a span, named <c>Class.method</c>. What it did shows only in its events, whose members are
/// flattened into attributes. A stream outlives its span, and so has no reply and no counts.
/// </remarks>
internal sealed class LlamaIndex : ISenderDialect
{
    public static SenderNames Names { get; } =
        new() { [SpanField.Namespace] = ["llamaindex"], [SpanField.MetadataPrefix] = ["llamaindex."] };

    public Span Restate(Span span)
    {
        if (span.Source.Scope != "llamaindex.opentelemetry.tracer")
        {
            return span;
        }

        var attributes = span.Attributes;
        foreach (var spanEvent in span.Events)
        {
            // Python's None comes as JSON.
            spanEvent.Attributes.DropWhere(static (_, value) => value == "null");
            RestateEvent(attributes, spanEvent.Name, spanEvent.Attributes);
        }

        // Earlier versions add the call's UUID.
        var name = span.Name.Split('-', 2)[0];
        switch (name.Split('.'))
        {
            // The span does not tell which function a FunctionTool ran.
            case [var tool, "call" or "acall"] when tool.EndsWith("Tool", StringComparison.Ordinal):
                attributes.SayIfUnsaid(SpanField.ToolName, tool);
                break;
            case [var agent, "run"] when agent.Contains("Agent", StringComparison.Ordinal):
                attributes.SayIfUnsaid(SpanField.Operation, Operations.InvokeAgent);
                attributes.SayIfUnsaid(SpanField.AgentName, agent);
                break;
        }

        return span with
        {
            Name = name,
        };
    }

    private static void RestateEvent(Attributes attributes, string name, Attributes members)
    {
        switch (name)
        {
            case "LLMChatStartEvent":
                RestateModel(attributes, Operations.Chat, members);
                attributes.SayMessages(SpanField.InputMessages, LlamaIndexCalls.Prompt(members));
                break;
            case "LLMChatEndEvent":
                LlamaIndexCalls.RestateResponse(attributes, members);
                attributes.SayMessages(SpanField.OutputMessages, LlamaIndexCalls.Reply(members));
                break;
            case "LLMCompletionStartEvent":
                RestateModel(attributes, Operations.TextCompletion, members);
                attributes.Say(SpanField.PromptText, members.Text("prompt"));
                break;
            case "LLMCompletionEndEvent":
                LlamaIndexCalls.RestateResponse(attributes, members);
                attributes.Say(SpanField.ReplyText, members.Text("response.text"));
                break;
            case "EmbeddingStartEvent":
                RestateModel(attributes, Operations.Embeddings, members);
                break;
            case "EmbeddingEndEvent":
                attributes.Say(SpanField.Inputs, members.Text("chunks"));
                attributes.Say(SpanField.InputTokens, members.Text("token_count"));
                break;
            case "RetrievalStartEvent":
                attributes.Say(SpanField.Operation, Operations.Retrieval);
                attributes.Say(SpanField.Inputs, members.Text("str_or_query_bundle", "str_or_query_bundle.query_str"));
                break;
            case "RetrievalEndEvent":
                attributes.Say(SpanField.Outputs, members.Text("nodes"));
                break;
            case "QueryStartEvent":
                attributes.Say(SpanField.Operation, Operations.InvokeWorkflow);
                attributes.Say(SpanField.Inputs, members.Text("query", "query.query_str"));
                break;
            case "QueryEndEvent":
                attributes.Say(SpanField.Outputs, members.Text("response.response"));
                break;
        }
    }

    private static void RestateModel(Attributes attributes, string operation, Attributes members)
    {
        attributes.Say(SpanField.Operation, operation);
        attributes.Say(SpanField.RequestModel, members.Text("model_dict.model", "model_dict.model_name"));
        attributes.Say(SpanField.Provider, LlamaIndexCalls.Provider(members.Text("model_dict.class_name")));
        attributes.Say(SpanField.Temperature, members.Text("model_dict.temperature"));
        attributes.Say(SpanField.MaxTokens, members.Text("model_dict.max_tokens"));
        attributes.Say(SpanField.ToolDefinitions, members.Text("additional_kwargs.tools"));
    }
}
