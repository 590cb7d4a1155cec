namespace Stakeout.Tests.Collector.Senders;

public sealed class OpenInferenceTests
{
    [Theory]
    [InlineData("RETRIEVER", "retrieval.documents")]
    [InlineData("RERANKER", "reranker.output_documents")]
    public void Documents_are_the_outputs(string kind, string list)
    {
        var span = OneSpan.With(
            $"openinference.span.kind={kind}",
            $"{list}.0.document.content=Oslo",
            $"{list}.0.document.score=0.5"
        );

        Assert.Equal("""[{"content":"Oslo","score":0.5}]""", span.AsStep().OutputsJson);
    }

    [Fact]
    public void Of_embeddings_only_the_texts_are_kept()
    {
        var step = OneSpan
            .With("openinference.span.kind=EMBEDDING", "embedding.embeddings.0.embedding.text=Oslo", "output.value=[0.1]")
            .AsStep();

        Assert.Equal("""["Oslo"]""", step.InputsJson);
        Assert.Null(step.OutputsJson);
    }

    [Fact]
    public void An_inline_image_becomes_a_placeholder()
    {
        const string Image =
            "llm.input_messages.0.message.contents.0.message_content.image.image.url=data:image/png;base64,AAAA";

        var message = Assert.Single(OneSpan.With("openinference.span.kind=LLM", Image).AsCall().InputMessages);

        Assert.Equal("blob_placeholder", Assert.Single(message.Parts).Type);
    }
}
