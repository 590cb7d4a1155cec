using MongoDB.Bson;
using Stakeout.Sinks.Mongo;

namespace Stakeout.Tests.Sinks.Mongo;

/// <summary>
/// The stand-in for the server enforces neither sizes nor types, so these look at the documents that would be sent.
/// </summary>
public sealed class DocumentsTests
{
    private static readonly BsonDocument SmallCall = Documents.FromStep(Records.Call(Records.Run("r"), "chat", 1, 10));
    private static readonly Lazy<BsonDocument> CallPast16MB = new(CreateCallPast16MB);

    [Theory]
    [InlineData("input_tokens", BsonType.Int64)]
    [InlineData("cost_usd", BsonType.Double)]
    [InlineData("started_at", BsonType.DateTime)]
    [InlineData("tool_calls", BsonType.Array)]
    public void A_field_has_its_documented_type(string field, BsonType expected) =>
        Assert.Equal(expected, SmallCall[field].BsonType);

    [Fact]
    public void Unset_fields_are_left_out() => Assert.DoesNotContain(SmallCall, field => field.Value.IsBsonNull);

    [Fact]
    public void A_huge_prompt_gives_bounded_documents()
    {
        var step = CallPast16MB.Value;

        var closing = Events.Closing(step, "run", calls: [step], lastCall: step);

        Assert.InRange(step.ToBson().Length, 1_000_000, Documents.MaxBytes / 2);
        Assert.InRange(closing.ToBson().Length, 1_000_000, Documents.MaxBytes);
    }

    [Fact]
    public void A_huge_prompt_loses_only_its_oldest_messages()
    {
        var step = CallPast16MB.Value;

        Assert.Equal("cut", step["content_state"].AsString);
        Assert.Equal(10, step["input_tokens"].AsInt64);
        Assert.StartsWith("79", step["input_messages"].AsBsonArray[^1]["content"].AsString);
    }

    private static BsonDocument CreateCallPast16MB()
    {
        string[] prompt = [.. Enumerable.Range(0, 80).Select(number => number + new string('語', 90_000))];
        return Documents.FromStep(Records.Call(Records.Run("r"), "chat", 1, 10, null, prompt));
    }
}
