using Stakeout.Collector.Senders;

namespace Stakeout.Collector.Spans;

/// <summary>What kind of step a span is, and its operation in the words of the GenAI conventions.</summary>
internal readonly record struct SpanRole(StepKind Kind, string? Operation)
{
    /// <summary>Null for a plain span, one that is not about GenAI.</summary>
    /// <remarks>A conversation id alone does not make a step: some agents put theirs on every span.</remarks>
    public static SpanRole? Of(Attributes attributes)
    {
        var operation = attributes.Text(SpanField.Operation) ?? attributes.Text(SpanField.FallbackOperation);
        if (operation is not null && OfOperation(operation.ToLowerInvariant()) is { } known)
        {
            return known;
        }

        // A model call may name the tool that it asks for, but a tool has no tokens.
        var hasTokens = attributes.Integer(SpanField.InputTokens) >= 0;
        if (!hasTokens && attributes.Text(SpanField.ToolName) is not null)
        {
            return new(StepKind.Tool, Operations.ExecuteTool);
        }

        if (operation is not null)
        {
            return OfOtherOperation(operation.ToLowerInvariant(), hasTokens);
        }

        if (hasTokens || attributes.Text(SpanField.SignOfModelCall) is not null)
        {
            return new(StepKind.Llm, Operations.Chat);
        }

        return null;
    }

    private static SpanRole OfOtherOperation(string operation, bool hasTokens)
    {
        if (operation is not (Operations.Rerank or "reranker"))
        {
            return new(StepKind.Node, Operation: null);
        }

        // Many rerankers run in the app's own process, and cost nothing.
        return hasTokens ? new(StepKind.Llm, Operations.Rerank) : new(StepKind.Retriever, Operations.Retrieval);
    }

    private static SpanRole? OfOperation(string operation) =>
        operation switch
        {
            Operations.Chat or "llm" or "chat_model" or "generation" => new(StepKind.Llm, Operations.Chat),
            Operations.TextCompletion or "completion" => new(StepKind.Llm, Operations.TextCompletion),
            Operations.Embeddings or "embedding" => new(StepKind.Llm, Operations.Embeddings),
            Operations.GenerateContent => new(StepKind.Llm, Operations.GenerateContent),
            Operations.GenerateImage or "image" => new(StepKind.Llm, Operations.GenerateImage),
            Operations.GenerateSpeech or "text_to_speech" => new(StepKind.Llm, Operations.GenerateSpeech),
            Operations.Transcribe or "speech_to_text" => new(StepKind.Llm, Operations.Transcribe),
            Operations.ExecuteTool or "tool" => new(StepKind.Tool, Operations.ExecuteTool),
            Operations.Retrieval or "retriever" => new(StepKind.Retriever, Operations.Retrieval),
            Operations.InvokeAgent or "agent" => new(StepKind.Node, Operations.InvokeAgent),
            Operations.InvokeWorkflow or "workflow" => new(StepKind.Node, Operations.InvokeWorkflow),
            "decision" => new(StepKind.Decision, Operation: null),
            "node" or "chain" => new(StepKind.Node, Operation: null),
            _ => null,
        };
}
