using System.Text.Json;
using System.Text.Json.Nodes;
using Stakeout.Analysis.Files;

namespace Stakeout.Tests.Analysis.Files;

public sealed class RewrittenNumberTests
{
    [Theory]
    [InlineData("500.0")]
    [InlineData("5e2")]
    [InlineData("\"500\"")]
    public void A_whole_number_is_read_however_it_is_spelled(string json) =>
        Assert.Equal(500, ReadWith("revision", json).Revision);

    [Theory]
    [InlineData("revision", "1.5")]
    [InlineData("revision", "\"1,500\"")]
    [InlineData("revision", "null")]
    [InlineData("latency_ms", "\"NaN\"")]
    [InlineData("latency_ms", "\"N/A\"")]
    [InlineData("latency_ms", "[1]")]
    public void What_is_not_such_a_number_is_named(string member, string json) =>
        Assert.Contains($"$.{member} has", Assert.Throws<InputException>(() => ReadWith(member, json)).Message);

    private static MonitorRecord ReadWith(string member, string json)
    {
        var record = JsonNode.Parse(ExportedRecord.Write(Records.Run("r")));
        record[member] = JsonNode.Parse(json);
        return ExportedRecord.Read(JsonElement.Parse(record.ToJsonString()));
    }
}
