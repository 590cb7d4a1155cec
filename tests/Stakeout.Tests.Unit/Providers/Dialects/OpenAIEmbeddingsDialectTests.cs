namespace Stakeout.Tests.Providers.Dialects;

public sealed class OpenAIEmbeddingsDialectTests
{
    [Fact]
    public void The_texts_are_kept_as_inputs()
    {
        var request = Read.Request(Urls.Embeddings, """{"model":"m","input":["hi"]}""");

        Assert.Equal("embeddings", request.Operation);
        Assert.Equal("""{"input":["hi"]}""", request.OtherMembersJson);
    }

    [Theory]
    [InlineData("""{"usage":{"prompt_tokens":4,"total_tokens":9}}""")]
    [InlineData("""{"usage":{"total_tokens":4}}""")]
    public void The_input_is_counted_even_when_only_a_total_is_reported(string body) =>
        Assert.Equal(new TokenUsage { InputTokens = 4 }, Read.Summary(Urls.Embeddings, body).Usage);
}
