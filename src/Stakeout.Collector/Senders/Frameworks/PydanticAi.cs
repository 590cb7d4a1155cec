using Stakeout.Collector.Spans;
using Stakeout.Json;
using Stakeout.Providers;

namespace Stakeout.Collector.Senders;

/// <summary>Pydantic AI. The first version of its instrumentation keeps its messages as <see cref="Logfire"/> does.</summary>
internal sealed class PydanticAi : ISenderDialect
{
    private const string Details = "gen_ai.usage.details.";

    public static SenderNames Names { get; } =
        new()
        {
            [SpanField.Namespace] = ["pydantic_ai", "model_request_parameters", "all_messages_events", "final_result"],
            [SpanField.CostUsd] = ["operation.cost"],
            [SpanField.ToolArguments] = ["tool_arguments"],
            [SpanField.ToolResult] = ["tool_response"],

            // Each provider's own word for it
            [SpanField.CacheReadTokens] = [$"{Details}cached_tokens", $"{Details}cached_content_tokens"],
            [SpanField.ReasoningTokens] = [$"{Details}thoughts_tokens", $"{Details}thinking_tokens"],
        };

    public Span Restate(Span span)
    {
        var attributes = span.Attributes;
        if (span.Source.Scope != "pydantic-ai" && !attributes.ContainsKey(Logfire.Schema))
        {
            return span;
        }

        if (attributes.ContainsKey("agent_name") && attributes.ContainsKey("model_name"))
        {
            RestateAgent(attributes);
        }

        if (span.Name == "running tools")
        {
            attributes.Drop("tools");
        }

        attributes.Say(SpanField.Provider, Provider(attributes.Text(SpanField.Provider)));
        if (!attributes.ContainsKey(Attr.ToolDefinitions))
        {
            attributes.Say(SpanField.ToolDefinitions, Tools(attributes.Text("model_request_parameters")));
        }

        // A tool that waits for approval, or for a result from outside, has not failed.
        return attributes.ContainsKey("pydantic_ai.tool.deferral.name") ? span with { IsError = false } : span;
    }

    private static void RestateAgent(Attributes attributes)
    {
        attributes.Drop("model_name");
        attributes.Say(SpanField.Operation, Operations.InvokeAgent);
        attributes.Say(SpanField.AgentName, attributes.Take("agent_name"));
        attributes.Say(SpanField.Outputs, attributes.Text("final_result"));

        var history = JsonMessages.ReadList(attributes.Text("pydantic_ai.all_messages", "all_messages_events"), Roles.User);
        attributes.Say(SpanField.Inputs, Restating.LastText(history, Roles.User));
    }

    /// <summary>Null for a name that needs no change.</summary>
    private static string? Provider(string? name) =>
        name switch
        {
            "google-gla" => ProviderNames.Gemini,
            "google-vertex" or "google-cloud" => ProviderNames.Vertex,
            "grok" => ProviderNames.XAI,
            _ => null,
        };

    private static string? Tools(string? parametersJson)
    {
        using var parameters = SpanJson.TryParse(parametersJson);
        if (parameters is null)
        {
            return null;
        }

        var functions = parameters.RootElement.Get("function_tools"u8).Items();
        var outputs = parameters.RootElement.Get("output_tools"u8, "result_tools"u8).Items();
        return Restating.JsonArray(functions.Concat(outputs).Select(tool => tool.AsJson()));
    }
}
