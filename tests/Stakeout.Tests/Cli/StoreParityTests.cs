namespace Stakeout.Tests.Cli;

public sealed class StoreParityTests(ShopStores stores) : IClassFixture<ShopStores>
{
    // Asked once for all the rows.
    private static Task<List<ToolResult>> _sqliteAnswers;

    [Theory]
    [InlineData("postgres")]
    [InlineData("mongodb")]
    public async Task Every_store_gives_the_same_answers(string kind)
    {
        _sqliteAnswers ??= AskAsync("sqlite");

        var answers = await AskAsync(kind);

        Assert.All((await _sqliteAnswers).Zip(answers), pair =>
        {
            var (expected, actual) = pair;
            Assert.InRange(expected.Code, 0, 1);
            actual.Exits(expected.Code);
            Assert.Equal(expected.Out, actual.Out);
        });
    }

    private async Task<List<ToolResult>> AskAsync(string kind)
    {
        using var tool = await stores.ToolAsync(kind);
        List<ToolResult> answers = [];
        foreach (var command in ShopStores.ReadingCommands)
        {
            answers.Add(await tool.RunAsync([.. command.Split(' '), "--json"], exits: null));
        }

        return answers;
    }
}
