using Stakeout.Analysis.Export;

namespace Stakeout.Tests.Cli;

public sealed class CassetteCommandTests : IDisposable
{
    private const string Secret = "sk-proj-abcdefghijklmnopqrstuvwxyz0123456789ABCD";

    private readonly Tool _tool = new();

    public void Dispose() => _tool.Dispose();

    [Fact]
    public async Task Cassettes_are_listed_shown_added_up_scrubbed_and_thinned()
    {
        _tool.Write("settings.yaml", "not: a cassette");
        _tool.Write("a.yaml", $"stakeout_cassette: 1\ninteractions:\n{Call("first")}{Call($"second {Secret}")}");

        var listed = Assert.Single((await _tool.RunAsync("cassette list --json")).Json.AsArray());
        Assert.Equal(("a.yaml", 2, 20), ((string)listed["name"], (int)listed["calls"], (int)listed["input_tokens"]));
        Assert.Contains("gpt-4o 2 0 20 10 $0.00015", (await _tool.RunAsync("cassette stats")).Words, StringComparison.Ordinal);
        Assert.Contains(
            "gpt-4o: first → hello",
            (await _tool.RunAsync("cassette show a.yaml")).Words,
            StringComparison.Ordinal
        );
        Assert.DoesNotContain(Secret, (await _tool.RunAsync("cassette show a.yaml 2")).Out, StringComparison.Ordinal);
        await _tool.RunAsync("cassette scrub");
        Assert.DoesNotContain(Secret, _tool.Read("a.yaml"), StringComparison.Ordinal);
        Assert.StartsWith("Nothing to scrub", (await _tool.RunAsync("cassette scrub")).Out, StringComparison.Ordinal);
        await _tool.RunAsync("cassette remove a.yaml 3", exits: 2);
        await _tool.RunAsync("cassette remove a.yaml 1");
        Assert.Matches("^(?!(?s).*first)(?s).*second", _tool.Read("a.yaml"));
    }

    [Fact]
    public async Task A_foreign_or_newer_cassette_is_left_as_it_is()
    {
        var foreign = $"interactions:\n{Call("first")}";
        await _tool.RunAsync(["cassette", "remove", _tool.Write("vcr.yaml", foreign), "1"], exits: 2);
        await _tool.RunAsync(
            ["cassette", "scrub", _tool.Write("newer.yaml", "stakeout_cassette: 2\ninteractions: []")],
            exits: 5
        );

        Assert.Equal(foreign, _tool.Read("vcr.yaml"));
    }

    [Theory]
    [InlineData(ContentState.Cut, 0, "was cut")]
    [InlineData(ContentState.NotCaptured, 2, "was not captured")]
    public async Task From_run_says_when_content_is_missing(ContentState state, int exits, string warning)
    {
        var records = new Story("r1")
            .Says("hi")
            .All.Select(record => record is StepRecord step ? step with { ContentState = state } : record);
        await _tool.RunAsync(["import", _tool.Write("run.ndjson", string.Join('\n', records.Select(ExportedRecord.Write)))]);

        Assert.Contains(warning, (await _tool.RunAsync("cassette from-run latest", exits)).Error, StringComparison.Ordinal);
    }

    private static string Call(string question) =>
        $"- request: {{method: POST, url: 'http://localhost/v1/chat/completions', json: {Wire.Prompt(question)}}}\n  response: {{status: 200, body: '{Wire.Answer()}'}}\n";
}
