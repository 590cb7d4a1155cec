using Stakeout.Tests.Storage;
using Stakeout.Tests.Storage.Contracts;
using Stakeout.Tests.Support.Servers;

namespace Stakeout.Tests.Sinks.Mongo;

public sealed class MongoStoreTests : MongoStoreContract
{
    [Fact]
    public async Task A_server_that_cannot_be_reached_is_named_with_the_cause_before_a_write_times_out()
    {
        var port = TestServers.FreePort();
        await using var rig = new Rig(
            options => options.ShutdownTimeout = TimeSpan.Zero,
            builder => builder.AddMongo($"mongodb://127.0.0.1:{port}")
        );

        rig.Monitor.StartRun("run").Dispose();

        await Checks.UntilAsync(() => !rig.Log.Lines.IsEmpty);
        Assert.Matches($"{port}/stakeout cannot be reached: .*refused.*MONGO_URI", rig.Log.ToString());
    }

    internal override Task<IDatabase> CreateDatabaseAsync() => ServerDatabase.CreateAsync("mongodb");
}
