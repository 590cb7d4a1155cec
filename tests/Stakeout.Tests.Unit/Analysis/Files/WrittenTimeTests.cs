using System.Text.Json;
using System.Text.Json.Nodes;
using Stakeout.Analysis.Files;

namespace Stakeout.Tests.Analysis.Files;

public sealed class WrittenTimeTests
{
    [Theory]
    [InlineData("2026-05-04T10:20:30.25Z")]
    [InlineData("2026-05-04 10:20:30.25+00")]
    [InlineData("2026-05-04 10:20:30.250000+00:00")]
    [InlineData("2026-05-04 15:50:30.25+05:30")]
    [InlineData("2026-05-04 07:20:30.25 -0300")]
    [InlineData("2026-05-04 10:20:30.250000099 UTC")]
    [InlineData("2026-05-04 10:20:30.25")]
    [InlineData("2026-05-04T10:20:30.25")]
    public void An_exports_times_are_read_as_other_programs_print_them(string text)
    {
        var run = (RunRecord)ReadWithTimes(text);

        var expected = new DateTimeOffset(2026, 5, 4, 10, 20, 30, 250, TimeSpan.Zero);
        Assert.Equal([expected, expected, expected], [run.StartedAt, run.EndedAt.Value, run.HeartbeatAt.Value]);
    }

    [Theory]
    [InlineData("04/05/2026 10:20")]
    [InlineData("2026-13-04 10:20:30")]
    [InlineData("2026-05-04 10:20:30 CEST")]
    [InlineData("0001-01-01 00:00:00+14")]
    public void What_is_not_one_time_is_named_with_its_member(string text)
    {
        var error = Assert.Throws<InputException>(() => ReadWithTimes(text));

        Assert.Contains($"_at is \"{text}\", which is not a time", error.Message);
    }

    private static MonitorRecord ReadWithTimes(string text)
    {
        var record = JsonNode.Parse(ExportedRecord.Write(Records.Run("r")));
        record["started_at"] = "TIME";
        record["ended_at"] = "TIME";
        record["heartbeat_at"] = "TIME";
        var json = record.ToJsonString().Replace("TIME", text, StringComparison.Ordinal);
        return ExportedRecord.Read(JsonElement.Parse(json));
    }
}
