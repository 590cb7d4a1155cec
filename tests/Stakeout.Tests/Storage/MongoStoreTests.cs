using MongoDB.Bson;
using Stakeout.Sinks.Mongo;

namespace Stakeout.Tests.Storage;

public sealed class MongoStoreTests() : StoreContract("mongodb")
{
    // The stand-in enforces neither sizes nor types, so these look at the documents that would be sent.
    [Fact]
    public void Documents_have_the_documented_types_and_no_unset_fields()
    {
        var step = Documents.FromStep(Records.Call(Records.Run("r"), "chat", 1, 10));

        Assert.Equal(
            [BsonType.Int64, BsonType.Double, BsonType.DateTime, BsonType.Array],
            new[] { "input_tokens", "cost_usd", "started_at", "tool_calls" }.Select(f => step[f].BsonType)
        );
        Assert.DoesNotContain(step, field => field.Value.IsBsonNull);
    }

    [Fact]
    public void A_prompt_past_16_MB_gives_bounded_documents_that_keep_the_newest_messages()
    {
        var call = Records.Call(
            Records.Run("r"),
            "chat",
            1,
            10,
            null,
            [.. Enumerable.Range(0, 80).Select(i => i + new string('語', 90_000))]
        );

        var step = Documents.FromStep(call);

        Assert.InRange(step.ToBson().Length, 1_000_000, Documents.MaxBytes / 2);
        Assert.InRange(Events.Closing(step, "run", [step], step).ToBson().Length, 1_000_000, Documents.MaxBytes);
        Assert.Equal(("cut", 10), (step["content_state"].AsString, step["input_tokens"].AsInt64));
        Assert.StartsWith("79", step["input_messages"].AsBsonArray[^1]["content"].AsString);
    }

    [Fact]
    public async Task The_apps_client_is_used_and_stays_open()
    {
        await using (
            var rig = new Rig(
                o => o.MongoDatabase = Database.Mongo.DatabaseNamespace.DatabaseName,
                b => b.AddMongo(Database.Mongo.Client)
            )
        )
        {
            await rig.CallAsync();
        }

        Assert.Single(await Database.AllAsync("steps"));
    }

    protected override async Task<bool> IsUntouchedAsync() => (await Database.AllAsync("stakeout_schema")).Count == 0;

    protected override Task CreateForeignRunsAsync() =>
        Database.Mongo.GetCollection<BsonDocument>("runs").InsertOneAsync(new("note", "theirs"));

    protected override Task SetVersionAsync(int version) =>
        Database
            .Mongo.GetCollection<BsonDocument>("stakeout_schema")
            .UpdateOneAsync(new BsonDocument(), new BsonDocument("$set", new BsonDocument("version", version)));
}
