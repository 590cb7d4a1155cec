using Stakeout.Providers;

namespace Stakeout.Tests.Providers;

public sealed class ProviderNamesTests
{
    [Theory]
    [InlineData("api.openai.com", "openai")]
    [InlineData("x.ai", "x_ai")]
    [InlineData("my.openai.azure.com", "azure.ai.openai")]
    [InlineData("my.services.ai.azure.com", "azure.ai.inference")]
    [InlineData("us-east5-aiplatform.googleapis.com", "gcp.vertex_ai")]
    [InlineData("bedrock-runtime.us-east-1.amazonaws.com", "aws.bedrock")]
    [InlineData("bedrock-mantle.us-east-1.api.aws", "aws.bedrock")]
    public void A_known_host_names_its_provider(string host, string expected) => Assert.Equal(expected, ProviderFor(host));

    [Theory]
    [InlineData("llm.corp.example")]
    [InlineData("notopenai.com")]
    [InlineData("openai.com.example")]
    [InlineData("storage.googleapis.com")]
    [InlineData("s3.amazonaws.com")]
    [InlineData("bedrock.example")]
    public void An_unknown_host_is_its_own_provider(string host) => Assert.Equal(host, ProviderFor(host));

    [Theory]
    [InlineData("localhost")]
    [InlineData("vllm")]
    [InlineData("192.0.2.1")]
    [InlineData("[::1]")]
    public void A_local_host_or_bare_address_is_named_after_its_dialect(string host) =>
        Assert.Equal("dialect", ProviderFor(host));

    private static string ProviderFor(string host) => ProviderNames.For(new Uri($"https://{host}/"), "dialect");
}
