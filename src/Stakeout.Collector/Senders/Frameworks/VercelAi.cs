using Stakeout.Collector.Spans;
using Stakeout.Json;

namespace Stakeout.Collector.Senders;

/// <summary>Vercel's AI SDK, versions 4 to 7.</summary>
/// <remarks>
/// A function such as <c>ai.generateText</c> has a span, and each request to the model has one beneath it, such as
/// <c>ai.generateText.doGenerate</c>. Only the latter's counts are read: the function's are sometimes those of its last request.
/// Version 7 keeps to the conventions instead, unless the app asks for its legacy integration.
/// </remarks>
internal sealed class VercelAi : ISenderDialect
{
    private const string Metadata = "ai.telemetry.metadata.";
    private const string Context = "ai.settings.context.";

    // The SDK has no names of its own for these. They are what its users and the tools that watch it have settled on.
    private static readonly string[] ThreadNames = LabelNames("sessionId", "threadId", "conversationId", "chatId");
    private static readonly string[] UserNames = LabelNames("userId");

    public static SenderNames Names { get; } =
        new()
        {
            [SpanField.Namespace] = ["ai"],
            [SpanField.MetadataPrefix] = [Metadata, Context],
            [SpanField.ThreadId] = ThreadNames,
            [SpanField.UserId] = UserNames,
            [SpanField.Tags] = LabelNames("tags"),
            [SpanField.ToolName] = ["ai.toolCall.name"],
            [SpanField.ToolCallId] = ["ai.toolCall.id"],
            [SpanField.ToolArguments] = ["ai.toolCall.args", "ai.toolCall.input"],
            [SpanField.ToolResult] = ["ai.toolCall.result", "ai.toolCall.output"],
            [SpanField.ResponseModel] = ["ai.response.model"],
            [SpanField.ResponseId] = ["ai.response.id"],
            [SpanField.FinishReasons] = ["ai.response.finishReason"],
            [SpanField.SecondsToFirstChunk] = ["gen_ai.client.operation.time_to_first_chunk"],
            [SpanField.ReasoningTokens] = ["ai.usage.outputTokenDetails.reasoningTokens"],
            [SpanField.Seed] = ["ai.settings.seed"],
        };

    public Span Restate(Span span)
    {
        var attributes = span.Attributes;
        if (attributes.Text("ai.operationId") is not { } operationId)
        {
            if (span.Source.Scope == "gen_ai")
            {
                RestateVersion7(attributes);
            }

            return span;
        }

        attributes.Drop("operation.name", "resource.name");
        MoveLabels(attributes);
        switch (operationId.Split('.'))
        {
            case ["ai", "toolCall"]:
                attributes.Say(SpanField.Operation, Operations.ExecuteTool);
                return span;
            case ["ai", _, "doGenerate" or "doStream"]:
                RestateChat(attributes, isStreamed: operationId.EndsWith("doStream", StringComparison.Ordinal));
                return span;
            case ["ai", _, "doEmbed"]:
                RestateRequest(attributes, Operations.Embeddings);
                attributes.Say(SpanField.Inputs, Unwrapped(attributes, "ai.values"));
                return span;
            case ["ai", _, "doRerank"]:
                RestateRequest(attributes, Operations.Rerank);
                attributes.Say(SpanField.DataSource, attributes.Text("ai.model.id"));
                attributes.Say(SpanField.Inputs, Unwrapped(attributes, "ai.documents"));
                attributes.Say(SpanField.Outputs, Unwrapped(attributes, "ai.ranking"));
                return span;
            default:
                return RestateFunction(span, operationId);
        }
    }

    private static string[] LabelNames(params string[] keys) =>
        [.. keys.Select(key => Metadata + key), .. keys.Select(key => Context + key)];

    /// <summary>Takes the labels out of the metadata, where they would be repeated.</summary>
    private static void MoveLabels(Attributes attributes)
    {
        attributes.SayIfUnsaid(SpanField.ThreadId, attributes.Take(ThreadNames));
        attributes.SayIfUnsaid(SpanField.UserId, attributes.Take(UserNames));
    }

    /// <summary>An agent's reply there is one message with all its steps' parts, the tools' results among them.</summary>
    private static void RestateVersion7(Attributes attributes)
    {
        MoveLabels(attributes);
        if (attributes.Text(Attr.Operation) == Operations.InvokeAgent)
        {
            var prompt = JsonMessages.ReadList(attributes.Text(Attr.InputMessages), Roles.User);
            var reply = JsonMessages.ReadList(attributes.Text(Attr.OutputMessages), Roles.Assistant);
            attributes.SayIfUnsaid(SpanField.Inputs, Restating.LastText(prompt, Roles.User));
            attributes.SayIfUnsaid(SpanField.Outputs, Restating.LastText(reply, Roles.Assistant));
        }
    }

    private static Span RestateFunction(Span span, string operationId)
    {
        var attributes = span.Attributes;
        var isAgent = operationId is "ai.generateText" or "ai.streamText" or "ai.generateObject" or "ai.streamObject";
        attributes.Say(SpanField.Operation, isAgent ? Operations.InvokeAgent : Restating.Node);
        attributes.Say(SpanField.Inputs, attributes.Text("ai.prompt"));
        attributes.Say(SpanField.Outputs, attributes.Text("ai.response.text", "ai.response.object"));
        return span with { Name = attributes.Text("ai.telemetry.functionId") ?? operationId };
    }

    private static void RestateChat(Attributes attributes, bool isStreamed)
    {
        RestateRequest(attributes, Operations.Chat);
        attributes.SayMessages(SpanField.InputMessages, VercelMessages.Read(attributes.Text("ai.prompt.messages")));
        attributes.SayMessages(SpanField.OutputMessages, Reply(attributes));
        attributes.Say(SpanField.ToolDefinitions, Unwrapped(attributes, "ai.prompt.tools"));
        if (isStreamed)
        {
            attributes.Say(SpanField.IsStreamed, "true");
            attributes.SayMsToFirstChunk(attributes.Text("ai.response.msToFirstChunk", "ai.stream.msToFirstChunk"));
        }
    }

    private static void RestateRequest(Attributes attributes, string operation)
    {
        attributes.Say(SpanField.Operation, operation);
        attributes.Say(SpanField.Provider, VercelProviders.Named(attributes.Text("ai.model.provider")));
        attributes.Say(SpanField.RequestModel, attributes.Text("ai.model.id"));
        VercelUsage.Restate(attributes);
    }

    private static List<RecordedMessage> Reply(Attributes attributes)
    {
        using var toolCalls = SpanJson.TryParse(attributes.Text("ai.response.toolCalls"));
        return VercelMessages.Reply(
            reasoning: attributes.Text("ai.response.reasoning"),
            text: attributes.Text("ai.response.text", "ai.response.object"),
            toolCalls?.RootElement ?? default
        );
    }

    /// <summary>The SDK gives a list as an array of strings, each of which holds an item's JSON.</summary>
    private static string? Unwrapped(Attributes attributes, string name)
    {
        using var list = SpanJson.TryParse(attributes.Text(name));
        if (list is null)
        {
            return null;
        }

        var items = list.RootElement.Items().Select(item => item.AsText()).OfType<string>();
        return Restating.JsonArray(items.Select(JsonText.ValueOrQuoted));
    }
}
