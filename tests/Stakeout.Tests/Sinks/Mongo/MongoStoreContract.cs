using MongoDB.Bson;
using MongoDB.Driver;
using MongoDB.Driver.Core.Events;
using Stakeout.Sinks.Mongo;
using Stakeout.Storage;
using Stakeout.Tests.Storage;
using Stakeout.Tests.Storage.Contracts;

namespace Stakeout.Tests.Sinks.Mongo;

/// <summary>What both layouts must do.</summary>
public abstract class MongoStoreContract : StoreContract
{
    internal TestDatabase Server => ((ServerDatabase)Database).Inner;

    [Fact]
    public async Task The_apps_client_stays_open_after_use()
    {
        await using (
            var rig = new Rig(
                o => o.MongoDatabase = Server.Mongo.DatabaseNamespace.DatabaseName,
                b => b.AddMongo(Server.Mongo.Client)
            )
        )
        {
            await rig.CallAsync();
        }

        Assert.Single(await Database.AllAsync("steps"));
    }

    [Fact]
    public async Task Each_upsert_and_each_read_of_a_run_names_its_collections_shard_key()
    {
        Dictionary<string, string> keys = new()
        {
            ["runs"] = "_id",
            ["steps"] = "run_id",
            ["events"] = "run_id",
            ["stakeout_messages"] = "message_scope",
        };
        await WriteAsync(Records.Run("first"));
        List<(string Collection, BsonValue Filter)> filters = [];
        var settings = MongoClientSettings.FromConnectionString(Server.Address);
        settings.ClusterConfigurator = cluster =>
            cluster.Subscribe<CommandStartedEvent>(started =>
            {
                var command = BsonDocument.Parse(started.Command.ToJson());
                var sent = started.CommandName switch
                {
                    "update" => command["updates"].AsBsonArray.Select(update => update["q"]),
                    "find" => [command["filter"]],
                    "aggregate" => [command["pipeline"][0]],
                    _ => [],
                };
                lock (filters)
                {
                    filters.AddRange(sent.Select(filter => ($"{command[0]}", filter)));
                }
            });
        using var client = new MongoClient(settings);
        var store = StoreOver(client, Time);

        await store.WriteAsync(
            [.. Instructed("r", user: "ann"), Records.Step(Records.Run("r"), "node", StepKind.Node, 1, 2)],
            default
        );
        await store.GetRunAsync("r");

        var ofSharded = filters.FindAll(sent => keys.ContainsKey(sent.Collection));
        Assert.NotEmpty(ofSharded);
        Assert.All(ofSharded, sent => Assert.Contains($"\"{keys[sent.Collection]}\" :", sent.Filter.ToJson()));
    }

    [Fact]
    public async Task Steps_written_just_after_their_run_was_erased_are_deleted_again()
    {
        var run = Records.Run("r");
        long erasedMeanwhile = 0;
        using var client = ClientThatPausesBefore("update", "steps", async () =>
            erasedMeanwhile = await Store.EraseThreadAsync(run.ThreadId)
        );

        await StoreOver(client).WriteAsync([run, Records.Call(run, "chat", 1, 1, null, "PRIVATE")], default);

        Assert.Equal(1, erasedMeanwhile);
        Assert.DoesNotContain("PRIVATE", await DumpAsync());
    }

    [Fact]
    public async Task Steps_written_just_before_their_run_is_deleted_go_with_it()
    {
        var run = Records.Run("r");
        await WriteAsync(run);
        var dumpMeanwhile = "";
        using var client = ClientThatPausesBefore("delete", "runs", async () =>
        {
            await WriteAsync(Records.Call(run, "chat", 1, 1, null, "PRIVATE"));
            dumpMeanwhile = await DumpAsync();
        });

        await StoreOver(client).PruneAsync(new Pruning(new() { ThreadId = run.ThreadId }), onProgress: null, default);

        Assert.Contains("PRIVATE", dumpMeanwhile);
        Assert.DoesNotContain("PRIVATE", await DumpAsync());
    }

    [Theory]
    [InlineData(null)]
    [InlineData("steps")]
    [InlineData("stakeout_schema")]
    public async Task What_is_dropped_under_a_running_app_comes_back_with_its_indexes(string collection)
    {
        await WriteAsync(Records.Run("before"));
        var indexes = await IndexesAsync();
        List<string> notices = [];
        Store.Noticed += notices.Add;

        await (collection is null ? DropDatabaseAsync() : Server.Mongo.DropCollectionAsync(collection));
        await WriteAsync(Shop.Good.All);

        Assert.Equal(indexes, await IndexesAsync());
        Assert.NotNull(await Database.Open().GetRunAsync("aa01"));
        Assert.Single(notices);
    }

    [Fact]
    public async Task A_write_during_which_the_database_is_dropped_is_not_counted_as_done()
    {
        await WriteAsync(Records.Run("before"));
        using var client = ClientThatPausesBefore("update", "steps", DropDatabaseAsync);
        var store = StoreOver(client);
        await Assert.ThrowsAsync<SinkException>(() => store.WriteAsync(Shop.Good.All, default).AsTask());

        await Database.Open().WriteAsync(Shop.Good.All, default);

        Assert.Equal(Shop.Good.Tree.Shape(), (await Database.Open().GetRunAsync("aa01")).Shape());
    }

    [Fact]
    public async Task An_apps_own_empty_collection_is_not_taken_over()
    {
        await Server.Mongo.CreateCollectionAsync("events");

        var refusal = await Assert.ThrowsAsync<SinkException>(() => WriteAsync(Shop.Good.All));

        Assert.Contains("events' that is not Stakeout's", refusal.Message);
        Assert.Empty(await Database.AllAsync("events"));
    }

    [Fact]
    public async Task Empty_collections_that_were_made_for_Stakeout_are_used_once_that_is_said()
    {
        await Server.Mongo.CreateCollectionAsync("events");
        var claim = new BsonDocument { ["_id"] = "schema", ["version"] = 0 };
        await Server.Mongo.GetCollection<BsonDocument>("stakeout_schema").InsertOneAsync(claim);

        await WriteAsync(Shop.Good.All);

        Assert.NotEmpty(await Database.AllAsync("events"));
    }

    [Fact]
    public async Task No_query_uses_a_lookup_with_variables()
    {
        await WriteAsync(Shop.Records);
        List<string> commands = [];
        var settings = MongoClientSettings.FromConnectionString(Server.Address);
        settings.ClusterConfigurator = cluster =>
            cluster.Subscribe<CommandStartedEvent>(started => commands.Add($"{started.Command}"));
        using var client = new MongoClient(settings);

        var rows = await StoreOver(client).GetStatsAsync(StatsGroup.Tool, new() { Text = "Müller", Model = "mini" }, default);

        Assert.Equal(["refund", "read_file"], rows.Select(row => row.Key));
        Assert.DoesNotContain(commands, command => command.Contains("\"let\""));
    }

    protected override async Task<bool> IsUntouchedAsync() => (await Database.AllAsync("stakeout_schema")).Count == 0;

    protected override Task CreateForeignRunsAsync() =>
        Server.Mongo.GetCollection<BsonDocument>("runs").InsertOneAsync(new("note", "theirs"));

    protected override Task SetVersionAsync(int version) =>
        Server
            .Mongo.GetCollection<BsonDocument>("stakeout_schema")
            .UpdateOneAsync(new BsonDocument(), new BsonDocument("$set", new BsonDocument("version", version)));

    /// <summary>A client that lets a rival act just before it first sends this command for this collection.</summary>
    private protected MongoClient ClientThatPausesBefore(string command, string collection, Func<Task> rival)
    {
        var hasPaused = false;
        var settings = MongoClientSettings.FromConnectionString(Server.Address);
        settings.ClusterConfigurator = cluster => cluster.Subscribe<CommandStartedEvent>(OnCommand);
        return new MongoClient(settings);

        void OnCommand(CommandStartedEvent started)
        {
            if (!hasPaused && started.CommandName == command && started.Command[command] == collection)
            {
                hasPaused = true;
                Task.Run(rival).Wait();
            }
        }
    }

    private Task DropDatabaseAsync() => Server.Mongo.Client.DropDatabaseAsync(Server.Mongo.DatabaseNamespace.DatabaseName);

    private async Task<List<string>> IndexesAsync()
    {
        List<string> indexes = [];
        foreach (var name in new[] { "runs", "steps", "events" })
        {
            using var cursor = await Server.Mongo.GetCollection<BsonDocument>(name).Indexes.ListAsync();
            indexes.AddRange((await cursor.ToListAsync()).Select(index => $"{name} {index["key"]}").Order());
        }

        return indexes;
    }

    private protected MongoStore StoreOver(IMongoClient client, TimeProvider time = null) =>
        MongoStore.Borrow(
            client,
            new()
            {
                MongoDatabase = Server.Mongo.DatabaseNamespace.DatabaseName,
                MongoCompact = Server.IsCompact,
                TimeProvider = time ?? TimeProvider.System,
            }
        );
}
