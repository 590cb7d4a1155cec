using System.Text.Json;
using Stakeout.Analysis;
using Stakeout.Analysis.Files;

namespace Stakeout.Tests.Analysis.Files;

public sealed class ExportedRecordTests
{
    [Fact]
    public void A_record_that_is_read_back_is_written_the_same()
    {
        var exported = Shop.Records.Select(ExportedRecord.Write).ToList();

        Assert.Equal(exported, exported.Select(json => ExportedRecord.Write(Read(json))));
    }

    [Fact]
    public void Members_may_come_in_any_order()
    {
        var exported = ExportedRecord.Write(Shop.Good.Tree.Run);

        var withSortedMembers = NormalJson.Of(exported);

        Assert.Equal(exported, ExportedRecord.Write(Read(withSortedMembers)));
    }

    [Fact]
    public void The_spelling_that_a_store_kept_does_not_show()
    {
        var run = Records.Run("r");

        Assert.Equal(
            ExportedRecord.Write(run with { InputsJson = """{"a":100,"b":2}""" }),
            ExportedRecord.Write(run with { InputsJson = """{ "b": 2, "a": 1e2 }""" })
        );
    }

    [Theory]
    [InlineData("""{"format_version":1}""", true)]
    [InlineData("""{"type":"run","run_id":"r"}""", true)]
    [InlineData("""{"type":"span","traceId":"t"}""", false)]
    public void A_record_is_told_from_another_tools_trace(string json, bool isRecord) =>
        Assert.Equal(isRecord, ExportedRecord.Matches(JsonElement.Parse(json)));

    [Theory]
    [InlineData("""{"format_version":2}""", "This export has format version 2,")]
    [InlineData("""{"type":"span"}""", "A record's \"type\" must be")]
    [InlineData("""{"type":"run"}""", "This is not a record as Stakeout exports it: $ lacks")]
    public void What_is_no_record_of_this_version_is_refused(string json, string expected) =>
        Assert.StartsWith(expected, Assert.Throws<InputException>(() => Read(json)).Message);

    private static MonitorRecord Read(string json) => ExportedRecord.Read(JsonElement.Parse(json));
}
