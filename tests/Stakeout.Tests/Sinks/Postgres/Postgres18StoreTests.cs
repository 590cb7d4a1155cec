using Stakeout.Tests.Storage;
using Stakeout.Tests.Storage.Contracts;

namespace Stakeout.Tests.Sinks.Postgres;

public sealed class Postgres18StoreTests() : SqlStoreContract(explain: "EXPLAIN")
{
    [Fact]
    public async Task The_server_is_of_version_18() =>
        Assert.StartsWith("18.", (string)Assert.Single(await Database.QueryAsync("SHOW server_version"))["server_version"]);

    internal override Task<IDatabase> CreateDatabaseAsync() => ServerDatabase.CreateAsync("postgres 18");

    protected override async Task<bool> IsUntouchedAsync() =>
        (await Database.QueryAsync("SELECT FROM pg_tables WHERE schemaname = 'public'")).Count == 0;
}
