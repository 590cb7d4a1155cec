using Stakeout.Pricing;

namespace Stakeout.Tests.Pricing;

public sealed class PublicPriceListTests
{
    [Fact]
    public void The_public_price_list_loads()
    {
        var file = GenAiPricesFile.Load(Repository.Shared("prices/data_slim.json"));

        Assert.Equal(2.5m, file.Find("azure", endpoint: null, "gpt-4o").At(default).Input);
    }
}
