namespace Stakeout.Tests.Cli;

public sealed class TailCommandTests
{
    [Theory]
    [InlineData("sqlite")]
    [InlineData("postgres")]
    [InlineData("mongodb")]
    public async Task Each_event_is_shown_once_from_a_store_that_is_created_later(string kind)
    {
        using var database = await TestDatabase.CreateAsync(kind);
        using var tool = new Tool(database);
        using var tail = tool.Start("tail");
        await tail.LineAsync("Waiting for runs");
        var records = new Story("live")
            .With(run => run with { StartedAt = NowInWholeMicroseconds() })
            .Tool("first", 1)
            .Tool("second", 1, error: "broke")
            .All;

        await database.Open().WriteAsync([Records.Running(records[0]), records[1]], default);
        await tail.LineAsync("tool first");
        await database.Open().WriteAsync(records, default);
        await Checks.UntilAsync(() => tail.Lines.Count(line => line.Contains("run support", StringComparison.Ordinal)) == 2);

        Assert.Equal(
            ["run support began", "tool first 1ms", "tool second 1ms failed: broke", "run support 2ms"],
            tail.Lines.Where(line => line.Contains(" live ", StringComparison.Ordinal)).Select(WithoutTimeAndId)
        );
    }

    private static DateTimeOffset NowInWholeMicroseconds()
    {
        var now = DateTimeOffset.UtcNow;
        return now.AddTicks(-(now.Ticks % TimeSpan.TicksPerMicrosecond));
    }

    private static string WithoutTimeAndId(string line) =>
        string.Join(' ', line.Split(' ', StringSplitOptions.RemoveEmptyEntries)[2..]);
}
