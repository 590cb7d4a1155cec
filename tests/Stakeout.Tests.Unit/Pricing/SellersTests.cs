using Stakeout.Pricing;

namespace Stakeout.Tests.Pricing;

public sealed class SellersTests
{
    [Theory]
    [InlineData("azure.ai.openai", "azure")]
    [InlineData("azure.ai.inference", "azure")]
    [InlineData("aws.bedrock", "aws")]
    [InlineData("gcp.gemini", "google")]
    [InlineData("gcp.vertex_ai", "google")]
    [InlineData("x_ai", "x-ai")]
    [InlineData("mistral_ai", "mistral")]
    [InlineData("groq", "groq")]
    [InlineData(null, null)]
    public void A_provider_has_the_id_that_price_lists_use(string provider, string expected) =>
        Assert.Equal(expected, Sellers.Of(new() { Provider = provider }));

    [Theory]
    [InlineData("https://api.openai.com/v1", "openai")]
    [InlineData("https://gateway.example/v1", "openai")]
    [InlineData("not a URL", "openai")]
    [InlineData("http://localhost:8080/v1", null)]
    [InlineData("http://192.0.2.1/v1", null)]
    [InlineData("http://vllm/v1", null)]
    public void A_local_server_is_not_the_seller_whose_dialect_it_speaks(string endpoint, string expected) =>
        Assert.Equal(expected, Sellers.Of(new() { Provider = "openai", Endpoint = endpoint }));

    [Fact]
    public void Bedrock_is_the_seller_even_behind_a_local_address() =>
        Assert.Equal("aws", Sellers.Of(new() { Provider = "aws.bedrock", Endpoint = "http://localhost:8080/model" }));

    [Theory]
    [InlineData("gpt-4o", "openai")]
    [InlineData("o1-pro", "openai")]
    [InlineData("o3", "openai")]
    [InlineData("o4-mini", "openai")]
    [InlineData("text-embedding-3-small", "openai")]
    [InlineData("claude-haiku-4-5", "anthropic")]
    [InlineData("gemini-2.5-pro", "google")]
    [InlineData("grok-4", "x-ai")]
    [InlineData("gpt-oss-120b", null)]
    [InlineData("llama-3", null)]
    [InlineData("not-claude-", null)]
    public void Only_a_closed_model_has_a_maker(string model, string expected) =>
        Assert.Equal(expected, Sellers.MakerOfClosedModel(model));
}
