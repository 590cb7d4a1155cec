using Stakeout.Analysis.Files;

namespace Stakeout.Tests.Cli;

public sealed class CassetteCommandTests : IDisposable
{
    private const string Secret = "sk-proj-abcdefghijklmnopqrstuvwxyz0123456789ABCD";

    private readonly Tool _tool = new();

    public CassetteCommandTests()
    {
        _tool.Write("settings.yaml", "not: a cassette");
        _tool.Write("a.yaml", $"stakeout_cassette: 1\ninteractions:\n{Call("first")}{Call($"second {Secret}")}");
    }

    public void Dispose() => _tool.Dispose();

    [Fact]
    public async Task List_has_a_row_only_for_the_yaml_that_is_a_cassette()
    {
        var result = await _tool.RunAsync("cassette list --json");

        var row = Assert.Single(result.Json.AsArray());
        Assert.Equal("a.yaml", (string)row["name"]);
        Assert.Equal(2, (int)row["calls"]);
        Assert.Equal(20, (int)row["input_tokens"]);
    }

    [Fact]
    public async Task Stats_add_up_the_calls_of_a_model()
    {
        var result = await _tool.RunAsync("cassette stats");

        Assert.Contains("gpt-4o 2 0 20 10 $0.00015", result.Words);
    }

    [Fact]
    public async Task Show_puts_each_reply_under_its_call()
    {
        var result = await _tool.RunAsync("cassette show a.yaml");

        Assert.Contains("gpt-4o: first → hello", result.Words);
    }

    [Fact]
    public async Task Show_hides_a_secret_that_is_in_the_file()
    {
        var result = await _tool.RunAsync("cassette show a.yaml 2");

        Assert.Contains("second", result.Out);
        Assert.DoesNotContain(Secret, result.Out);
    }

    [Fact]
    public async Task One_scrub_leaves_nothing_to_scrub()
    {
        await _tool.RunAsync("cassette scrub");
        Assert.DoesNotContain(Secret, _tool.Read("a.yaml"));

        var again = await _tool.RunAsync("cassette scrub");
        Assert.StartsWith("Nothing to scrub", again.Out);
    }

    [Fact]
    public async Task Scrub_refuses_a_newer_cassette()
    {
        _tool.Write("newer.yaml", "stakeout_cassette: 2\ninteractions: []");

        await _tool.RunAsync("cassette scrub newer.yaml", exits: 5);
    }

    [Fact]
    public async Task Remove_takes_out_only_the_numbered_call()
    {
        await _tool.RunAsync("cassette remove a.yaml 1");

        Assert.DoesNotContain("first", _tool.Read("a.yaml"));
        Assert.Contains("second", _tool.Read("a.yaml"));
    }

    [Fact]
    public async Task Remove_refuses_a_number_past_the_last_call() =>
        await _tool.RunAsync("cassette remove a.yaml 3", exits: 2);

    [Fact]
    public async Task Remove_leaves_a_file_of_vcr_py_as_it_is()
    {
        var foreign = $"interactions:\n{Call("first")}";
        _tool.Write("vcr.yaml", foreign);

        await _tool.RunAsync("cassette remove vcr.yaml 1", exits: 2);

        Assert.Equal(foreign, _tool.Read("vcr.yaml"));
    }

    [Theory]
    [InlineData(ContentState.Cut, 0, "was cut")]
    [InlineData(ContentState.NotCaptured, 2, "was not captured")]
    public async Task From_run_says_when_content_is_missing(ContentState state, int exits, string warning)
    {
        var story = new Story("r1").Says("hi");
        var records = story.All.Select(record => record is StepRecord step ? step with { ContentState = state } : record);
        _tool.Write("run.ndjson", string.Join('\n', records.Select(ExportedRecord.Write)));
        await _tool.RunAsync("import run.ndjson");

        var result = await _tool.RunAsync("cassette from-run latest", exits);

        Assert.Contains(warning, result.Error);
    }

    private static string Call(string question) =>
        $"- request: {{method: POST, url: 'http://localhost/v1/chat/completions', json: {Wire.Prompt(question)}}}\n"
        + $"  response: {{status: 200, body: '{Wire.Answer()}'}}\n";
}
