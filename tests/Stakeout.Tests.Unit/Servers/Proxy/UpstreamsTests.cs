using Stakeout.Servers;
using Stakeout.Servers.Proxy;

namespace Stakeout.Tests.Servers.Proxy;

public sealed class UpstreamsTests
{
    private const string Root = "http://root.test/base/";
    private const string Named = "a=http://a.test/v1";

    [Theory]
    [InlineData("/a", "http://a.test/v1")]
    [InlineData("/a?x=1", "http://a.test/v1?x=1")]
    [InlineData("/a/chat?q=a%20b+c", "http://a.test/v1/chat?q=a%20b+c")]
    public void A_first_segment_that_is_a_name_picks_its_upstream(string target, string expected) =>
        Assert.Equal(expected, new Upstreams([Root, Named]).Resolve(target)?.AbsoluteUri);

    [Theory]
    [InlineData("/", "http://root.test/base/")]
    [InlineData("/chat", "http://root.test/base/chat")]
    [InlineData("/ab/chat", "http://root.test/base/ab/chat")]
    public void Any_other_path_goes_to_the_upstream_without_a_name(string target, string expected) =>
        Assert.Equal(expected, new Upstreams([Root, Named]).Resolve(target)?.AbsoluteUri);

    [Fact]
    public void Without_such_an_upstream_another_path_leads_nowhere() => Assert.Null(new Upstreams([Named]).Resolve("/chat"));

    [Theory]
    [InlineData("/a/../admin")]
    [InlineData("/a/%2e%2e/admin")]
    [InlineData("/a/../v1-admin")]
    [InlineData("/../admin")]
    [InlineData("http://a.test/v1/chat")]
    [InlineData("*")]
    public void A_target_outside_every_upstream_leads_nowhere(string target) =>
        Assert.Null(new Upstreams([Root, Named]).Resolve(target));

    [Theory]
    [InlineData("http://a.test/v1?key=1")]
    [InlineData("http://a.test/v1#part")]
    public void An_upstream_that_is_no_base_URL_is_refused(string given)
    {
        var error = Assert.Throws<UsageException>(() => new Upstreams([given]));

        Assert.Contains("a base URL without a query", error.Message);
    }

    [Theory]
    [InlineData(Root, "http://other.test")]
    [InlineData(Named, "a=http://other.test")]
    public void Two_upstreams_of_one_name_are_refused(string first, string second)
    {
        var error = Assert.Throws<UsageException>(() => new Upstreams([first, second]));

        Assert.Contains("a name of its own", error.Message);
    }
}
