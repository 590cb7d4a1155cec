using MongoDB.Bson;
using MongoDB.Driver;
using Stakeout.Tests.Collector;
using Stakeout.Tests.Storage;
using Stakeout.Tests.Storage.Contracts;
using static Stakeout.Tests.Support.Records;

namespace Stakeout.Tests.Sinks.Mongo;

public sealed class CompactMongoStoreTests(ITestOutputHelper output) : MongoStoreContract
{
    protected override bool EventsHoldMessages => false;

    [Fact]
    public async Task A_long_thread_takes_less_than_three_times_the_room_that_it_does_in_SQLite()
    {
        using var sqlite = await TestDatabase.CreateAsync("sqlite");
        var thread = LongThread(turns: 200);
        var inSqlite = sqlite.Open();
        await inSqlite.WriteAsync(thread, default);
        inSqlite.Close();

        await WriteAsync(thread);

        string[] collections = ["runs", "steps", "events", "stakeout_messages"];
        var documents = await Task.WhenAll(
            collections.Select(name => Server.Mongo.GetCollection<BsonDocument>(name).Find(new BsonDocument()).ToListAsync())
        );
        var bytes = documents.SelectMany(all => all).Sum(document => (long)document.ToBson().Length);
        var bytesInSqlite = new FileInfo(sqlite.Address).Length;
        output.WriteLine($"{bytes} bytes of documents; {bytesInSqlite} in SQLite.");
        Assert.InRange(bytes, 1, 3 * bytesInSqlite);
    }

    [Fact]
    public async Task A_store_of_both_layouts_is_read_searched_and_erased_whole()
    {
        using var plain = await TestDatabase.CreateAsync("sqlite");
        await plain.Open().WriteAsync(Shop.Records, default);
        await WriteAsync([.. Shop.Good.All, .. Shop.Attack.All]);
        Server.IsCompact = false;
        var full = Database.Open();

        await full.WriteAsync([.. Shop.Changed.All, .. Shop.Refund.All], default);

        Assert.Equal(await plain.Open().ExportAsync(), await full.ExportAsync());
        Assert.Equal(4, (await full.ListRunsAsync(new() { Text = "you HELP" })).Runs.Count);
        await full.EraseUserAsync("ann");
        Assert.DoesNotMatch("lamp|A-1042", await DumpAsync());
    }

    [Fact]
    public async Task A_message_that_a_writer_starts_to_use_just_before_it_is_deleted_stays()
    {
        var (old, young) = (Run("old"), Run("young", start: 5000));
        await WriteAsync(old, Call(old, "chat", 1, 1, null, "shared"));
        using var client = ClientThatPausesBefore("delete", "stakeout_messages", () =>
            WriteAsync(young, Call(young, "chat", 1, 1, null, "shared"))
        );

        await StoreOver(client).PruneAsync(At(1));

        Assert.Equal("shared", (await Store.GetRunAsync("young")).Calls().Single().InputMessages[0].Text);
    }

    [Fact]
    public async Task A_message_that_is_deleted_just_before_its_step_is_written_comes_back()
    {
        var (old, young) = (Run("old"), Run("young", start: 5000));
        await WriteAsync(old, Call(old, "chat", 1, 1, null, "shared"));
        using var client = ClientThatPausesBefore("update", "steps", () => Store.PruneAsync(At(1)));

        await StoreOver(client).WriteAsync([young, Call(young, "chat", 1, 1, null, "shared")], default);

        Assert.Equal("shared", (await Store.GetRunAsync("young")).Calls().Single().InputMessages[0].Text);
    }

    internal override Task<IDatabase> CreateDatabaseAsync() => ServerDatabase.CreateAsync("mongodb compact");

    /// <summary>Each turn adds a question and an answer of 1,000 characters each, and resends all before.</summary>
    private static MonitorRecord[] LongThread(int turns)
    {
        var random = new Random(1);
        List<RecordedMessage> history = [];
        List<MonitorRecord> records = [];
        for (var turn = 0; turn < turns; turn++)
        {
            var run = Run($"r{turn}", start: turn * 1000);
            var call = Call(run, "chat", 1, 100);
            history.Add(new("user", random.GetHexString(1000)));
            RecordedMessage answer = new("assistant", random.GetHexString(1000));
            records.Add(run);
            records.Add(
                call with
                {
                    ModelCall = call.ModelCall with { InputMessages = [.. history], OutputMessages = [answer] },
                }
            );
            history.Add(answer);
        }

        return [.. records];
    }
}
