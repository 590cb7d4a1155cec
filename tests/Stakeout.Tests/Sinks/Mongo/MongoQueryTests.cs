using Stakeout.Tests.Storage;
using Stakeout.Tests.Storage.Contracts;

namespace Stakeout.Tests.Sinks.Mongo;

public sealed class MongoQueryTests(ShopFixture shop) : QueryContract(shop)
{
    internal override Task<IDatabase> CreateDatabaseAsync() => ServerDatabase.CreateAsync("mongodb");
}

public sealed class CompactMongoQueryTests(ShopFixture shop) : QueryContract(shop)
{
    internal override Task<IDatabase> CreateDatabaseAsync() => ServerDatabase.CreateAsync("mongodb compact");
}
