using Stakeout.Hosting;

namespace Stakeout.Tests.Hosting;

public sealed class PackagesTests
{
    [Fact]
    public void Each_stores_factory_is_found() => Assert.All(Packages.Stores, store => Assert.NotNull(store.FindBackend()));

    [Theory]
    [InlineData("runs.db", "sqlite")]
    [InlineData("mongodb", "sqlite")]
    [InlineData("POSTGRES://db/runs", "postgres")]
    [InlineData("postgresql://db/runs", "postgres")]
    [InlineData("Username=ann;Host=db", "postgres")]
    [InlineData("Server=db;Password=a://b", "postgres")]
    [InlineData("mongodb://db", "mongodb")]
    [InlineData("mongodb+srv://db/?host=x", "mongodb")]
    [InlineData("mysql://db", null)]
    [InlineData(" ", null)]
    [InlineData(".", null)]
    public void A_location_tells_its_kind_of_store(string location, string? expected) =>
        Assert.Equal(expected, Packages.StoreAt(location)?.Name);

    [Fact]
    public void Choosing_a_store_sets_the_settings_that_it_reads()
    {
        var options = new StakeoutOptions();

        Packages.StoreCalled("mongo").Choose(options, "mongodb://db");

        Assert.Equal("mongodb", options.Backend);
        Assert.Equal("mongodb://db", options.MongoUri);
    }

    [Fact]
    public void The_hint_lists_every_kind_of_location() =>
        Assert.Equal("the path of a SQLite file, a postgresql:// URI or a mongodb:// URI", Packages.LocationHints);
}
