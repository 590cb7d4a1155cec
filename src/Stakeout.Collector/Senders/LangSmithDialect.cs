using System.Buffers.Text;
using System.Text;
using Stakeout.Collector.Spans;
using Stakeout.Json;

namespace Stakeout.Collector.Senders;

/// <summary>LangSmith's export to OpenTelemetry, for Python and JavaScript.</summary>
/// <remarks>
/// It uses the conventions' names loosely: a prompt template is a "chat", a retriever is "embeddings", and every run's inputs
/// are a "prompt". Its <c>session_id</c> is the project, not a thread.
/// </remarks>
internal sealed class LangSmithDialect : ISenderDialect
{
    public static SenderNames Names { get; } =
        new()
        {
            [SpanField.MetadataPrefix] = ["langsmith.metadata."],
            [SpanField.Namespace] = ["langsmith"],
            [SpanField.IsStreamed] = ["langsmith.request.streaming"],
            [SpanField.ServiceTier] = ["gen_ai.response.service_tier"],
        };

    public Span Restate(Span span)
    {
        var attributes = span.Attributes;
        if (attributes.Text("langsmith.span.kind")?.ToLowerInvariant() is not { } kind)
        {
            return span;
        }

        attributes[Attr.Operation] = kind;
        MoveJson(attributes, from: Attr.LegacyPrompt, to: Attr.Inputs);
        MoveJson(attributes, from: Attr.LegacyCompletion, to: Attr.Outputs);
        RestateTags(attributes);
        if (kind is "llm" or "embedding")
        {
            RestateCall(attributes);
        }
        else
        {
            // It copies the counts of any reply that a run merely passes on.
            attributes.Remove(Attr.InputTokens);
            attributes.Remove(Attr.OutputTokens);
        }

        return span;
    }

    private static void RestateCall(Attributes attributes)
    {
        // Its gen_ai.system is guessed from the model's name.
        attributes.Supply(Attr.Provider, attributes.Text("langsmith.metadata.ls_provider"));
        attributes.Supply(Attr.RequestModel, attributes.Text("langsmith.metadata.ls_model_name"));

        using var usage = SpanJson.TryParse(attributes.Text("langsmith.usage_metadata", "langsmith.metadata.usage_metadata"));
        SpanUsage.Supply(attributes, JsonUsage.Read(usage?.RootElement ?? default));

        // Python writes these as it prints a dictionary.
        using var input = SpanJson.TryParse(attributes.Text("gen_ai.usage.input_token_details")?.Replace('\'', '"'));
        using var output = SpanJson.TryParse(attributes.Text("gen_ai.usage.output_token_details")?.Replace('\'', '"'));
        SpanUsage.Supply(
            attributes,
            JsonUsage.OfLangChainDetails(input?.RootElement ?? default, output?.RootElement ?? default)
        );
    }

    private static void MoveJson(Attributes attributes, string from, string to)
    {
        if (!attributes.Remove(from, out var json))
        {
            return;
        }

        // Python sets it as bytes, which may arrive in base64. That of an object's opening starts with "ey".
        var isBase64 = json.StartsWith("ey", StringComparison.Ordinal) && Base64.IsValid(json);
        attributes.Supply(to, isBase64 ? Encoding.UTF8.GetString(Convert.FromBase64String(json)) : json);
    }

    private static void RestateTags(Attributes attributes)
    {
        if (attributes.Text("langsmith.span.tags") is not { } text)
        {
            return;
        }

        var tags = text.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        attributes.Supply(Attr.Tags, text.StartsWith('[') ? text : JsonText.Array(tags.Where(IsAppsTag)));
    }

    // LangChain tags each run with its place, such as graph:step:1.
    private static bool IsAppsTag(string tag) => tag.Split(':') is not (["graph" or "seq" or "map", _, _] or ["langsmith", _]);
}
