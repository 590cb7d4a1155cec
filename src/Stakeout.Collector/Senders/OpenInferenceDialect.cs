using System.Text.Json;
using Stakeout.Collector.Spans;
using Stakeout.Json;

namespace Stakeout.Collector.Senders;

/// <summary>The documents and texts that OpenInference spreads over many attributes, gathered into one value each.</summary>
internal sealed class OpenInferenceDialect : ISenderDialect
{
    public Span Restate(Span span)
    {
        var attributes = span.Attributes;
        switch (attributes.Text("openinference.span.kind"))
        {
            case "RETRIEVER":
                attributes.Supply(Attr.RetrievalDocuments, Documents(attributes.Items("retrieval.documents")));
                break;
            case "RERANKER":
                attributes.Supply(Attr.RetrievalQuery, attributes.Text("reranker.query"));
                attributes.Supply(Attr.RetrievalDocuments, Documents(attributes.Items("reranker.output_documents")));
                break;
            case "EMBEDDING":
                var texts = attributes
                    .Items("embedding.embeddings")
                    .Select(item => item.Text("embedding.text"))
                    .OfType<string>();
                attributes.Supply(Attr.Inputs, texts.Any() ? JsonText.Array(texts) : null);
                break;
        }

        return span;
    }

    private static string? Documents(List<Attributes> documents) =>
        documents.Count == 0 ? null : JsonText.Write(documents, WriteDocuments);

    private static void WriteDocuments(Utf8JsonWriter json, List<Attributes> documents)
    {
        json.WriteStartArray();
        foreach (var document in documents)
        {
            json.WriteStartObject();
            json.WriteIfKnown("id", document.Text("document.id"));
            json.WriteIfKnown("content", document.Text("document.content"));
            WriteJsonIfKnown(json, "score", document.Text("document.score"));
            WriteJsonIfKnown(json, "metadata", document.Text("document.metadata"));
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    private static void WriteJsonIfKnown(Utf8JsonWriter json, string name, string? text)
    {
        if (text is not null)
        {
            json.WriteRaw(name, JsonText.ValueOrQuoted(text));
        }
    }
}
