using Stakeout.Tests.Storage;
using Stakeout.Tests.Storage.Contracts;

namespace Stakeout.Tests.Sinks.Postgres;

public sealed class PostgresQueryTests(ShopFixture shop) : QueryContract(shop)
{
    internal override Task<IDatabase> CreateDatabaseAsync() => ServerDatabase.CreateAsync("postgres");
}

public sealed class Postgres18QueryTests(ShopFixture shop) : QueryContract(shop)
{
    internal override Task<IDatabase> CreateDatabaseAsync() => ServerDatabase.CreateAsync("postgres 18");
}
