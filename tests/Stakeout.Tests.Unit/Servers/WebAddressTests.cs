using Stakeout.Servers;

namespace Stakeout.Tests.Servers;

public sealed class WebAddressTests
{
    [Theory]
    [InlineData("http://localhost:8080/mcp")]
    [InlineData("https://example.test/v1?version=1")]
    public void A_web_address_is_read(string text) => Assert.Equal(text, WebAddress.Parse("--url", text).AbsoluteUri);

    [Theory]
    [InlineData("")]
    [InlineData("localhost:8080")]
    [InlineData("/mcp")]
    [InlineData("ftp://localhost")]
    public void Anything_else_is_refused_by_its_options_name(string text)
    {
        var error = Assert.Throws<UsageException>(() => WebAddress.Parse("--url", text));

        Assert.Equal($"--url is '{text}'. Give an http:// or https:// URL without a user or password.", error.Message);
    }

    [Theory]
    [InlineData("https://ann:hunter2@example.test/v1")]
    [InlineData("https://ann:hun@ter2@example.test/v1")]
    public void Credentials_are_refused_without_being_shown(string text)
    {
        var error = Assert.Throws<UsageException>(() => WebAddress.Parse("--url", text));

        Assert.StartsWith("--url is 'example.test/v1' with credentials. Give", error.Message);
    }
}
