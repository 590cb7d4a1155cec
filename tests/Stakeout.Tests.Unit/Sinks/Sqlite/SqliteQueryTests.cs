using Stakeout.Tests.Storage.Contracts;

namespace Stakeout.Tests.Sinks.Sqlite;

public sealed class SqliteQueryTests(ShopFixture shop) : QueryContract(shop)
{
    internal override Task<IDatabase> CreateDatabaseAsync() => Task.FromResult<IDatabase>(new SqliteDatabase());
}
