using Stakeout.Pricing;

namespace Stakeout.Tests.Pricing;

public sealed class PriceRatesTests
{
    [Fact]
    public void Every_rate_of_a_price_is_listed()
    {
        var rates = typeof(ModelPrice)
            .GetProperties()
            .Where(property => property.PropertyType == typeof(decimal) || property.PropertyType == typeof(decimal?));

        Assert.Equal(rates.Select(property => property.Name).Order(), PriceRates.All.Select(rate => rate.Name).Order());
    }

    [Fact]
    public void Each_rate_stands_for_the_property_of_its_name() => Assert.All(PriceRates.All, rate =>
        {
            var price = rate.With(ModelPrice.Free, 7);

            Assert.Equal(7m, typeof(ModelPrice).GetProperty(rate.Name).GetValue(price));
            Assert.Equal([rate], PriceRates.All.Where(other => other.Get(price) == 7));
        });

    [Theory]
    [InlineData("cacheread", "CacheRead")]
    [InlineData("Cache", null)]
    public void A_rate_is_found_by_its_whole_name_in_any_case(string name, string expected) =>
        Assert.Equal(expected, PriceRates.Named(name)?.Name);
}
