using Stakeout.Collector.Spans;
using Stakeout.Json;
using Stakeout.Providers;

namespace Stakeout.Collector.Senders;

/// <summary>Mastra's <c>@mastra/otel-exporter</c>, before version 1 and since.</summary>
/// <remarks>
/// A generation holds a step for each request to the model. In newer versions the step holds an inference, which is the model
/// call. In older ones only the generation has counts, so it is one call that stands for all of its requests. An inference
/// often lacks its reply, which is then its step's output.
/// </remarks>
internal sealed class Mastra : ISenderDialect
{
    private const string Metadata = "mastra.metadata.";

    public static SenderNames Names { get; } =
        new()
        {
            [SpanField.Namespace] = ["mastra"],
            [SpanField.MetadataPrefix] = [Metadata],
            [SpanField.Tags] = ["mastra.tags"],
            [SpanField.ToolArguments] = ["gen_ai.tool.input"],
            [SpanField.ToolResult] = ["gen_ai.tool.output"],
            [SpanField.CacheCreationOneHourTokens] = ["gen_ai.usage.cache_creation.1h_input_tokens"],
            [SpanField.InputAudioTokens] = ["gen_ai.usage.audio_input_tokens"],
            [SpanField.OutputAudioTokens] = ["gen_ai.usage.audio_output_tokens"],
        };

    public Span Restate(Span span)
    {
        var attributes = span.Attributes;
        if (attributes.Text("mastra.span.type") is not { } type)
        {
            return span;
        }

        attributes.SayIfUnsaid(SpanField.ThreadId, attributes.Take($"{Metadata}threadId", "threadId"));
        attributes.SayIfUnsaid(SpanField.UserId, attributes.Take($"{Metadata}resourceId", "resourceId"));
        var input = attributes.Take($"mastra.{type}.input", "input");
        var output = attributes.Take($"mastra.{type}.output", "output");
        DropBookkeeping(attributes, isRun: type is "agent_run" or "workflow_run");
        if (attributes.Text(Attr.Operation) is Operations.Chat or "tool_selection")
        {
            RestateCall(attributes, input, output);
            return span;
        }

        var isPlumbing = type is "model_generation" or "model_chunk" or "llm_chunk" or "processor_run" or "generic";
        if (isPlumbing && !span.IsError)
        {
            attributes.MakePlain();
            return span;
        }

        // A step's input repeats the prompt.
        attributes.Say(SpanField.Inputs, type == "model_step" ? null : input);
        attributes.Say(SpanField.Outputs, output);
        attributes.Say(SpanField.Operation, OperationOf(type));
        attributes.Say(SpanField.Provider, VercelProviders.Named(attributes.Text(SpanField.Provider)));
        attributes.SayIfUnsaid(SpanField.AgentName, attributes.Text("gen_ai.agent.id"));
        attributes.SayIfUnsaid(SpanField.WorkflowName, attributes.Take("workflow.id"));
        attributes.SayIfUnsaid(
            SpanField.StepName,
            type == "model_step" ? "step" : attributes.Text("mastra.workflow_step.step_id")
        );
        return span;
    }

    /// <summary>Null for a type whose own operation will do.</summary>
    private static string? OperationOf(string type) =>
        type switch
        {
            "agent_run" => Operations.InvokeAgent,
            "workflow_run" => Operations.InvokeWorkflow,
            "tool_call" or "mcp_tool_call" => Operations.ExecuteTool,
            _ => null,
        };

    /// <summary>Beneath a run, Mastra adds to the app's metadata such things as a response's headers and body.</summary>
    private static void DropBookkeeping(Attributes attributes, bool isRun)
    {
        attributes.Drop($"{Metadata}runId", "runId", "workflow.status");
        if (!isRun)
        {
            attributes.DropWhere(
                static (name, _) => name.StartsWith(Metadata, StringComparison.Ordinal) || !name.Contains('.')
            );
        }
    }

    private static void RestateCall(Attributes attributes, string? input, string? output)
    {
        var provider = VercelProviders.Named(attributes.Text(SpanField.Provider));
        attributes.Say(SpanField.Operation, Operations.Chat);
        attributes.Say(SpanField.Provider, provider);
        attributes.SayMessages(SpanField.InputMessages, VercelMessages.Read(input));
        attributes.SayMessages(SpanField.OutputMessages, Reply(output));

        // Before version 1 it passes on the AI SDK's counts as they are.
        var isBeforeVersion1 = attributes.ContainsKey("mastra.span_id");
        if (isBeforeVersion1 && provider is ProviderNames.Anthropic or ProviderNames.Bedrock)
        {
            SpanUsage.MarkCacheLeftOut(attributes);
        }
    }

    private static List<RecordedMessage> Reply(string? output)
    {
        using var document = SpanJson.TryParse(output);
        var reply = document?.RootElement ?? default;
        var text = reply.Get("text"u8).AsName() ?? reply.Get("object"u8).AsJson();
        return VercelMessages.Reply(reply.Get("reasoningText"u8).AsName(), text, reply.Get("toolCalls"u8));
    }
}
