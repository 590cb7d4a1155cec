using System.Text.Json.Nodes;
using Stakeout.Playback.Mcp;
using static Stakeout.Tests.Support.McpSupport;

namespace Stakeout.Tests.Playback.Mcp;

/// <summary>The commands that compare, search and replay MCP cassettes.</summary>
public sealed class McpCassetteCommandTests : IDisposable
{
    private readonly Tool _tool = new();

    public void Dispose() => _tool.Dispose();

    [Theory]
    [InlineData("v1", "v2", 0, "false", "new")]
    [InlineData("v2", "v1", 1, "true", "removed")]
    public async Task The_calculators_growth_breaks_only_going_back(
        string from,
        string to,
        int exitCode,
        string breaking,
        string state
    )
    {
        var before = Repository.Shared($"foreign-cassettes/calculator-{from}.vcr");
        var after = Repository.Shared($"foreign-cassettes/calculator-{to}.vcr");
        string[] subjects =
        [
            "capability resources: is",
            "tool divide: is",
            "tools/call add: result.metadata is",
            "tools/call multiply: result.metadata is",
        ];

        var result = await _tool.RunAsync(["mcp", "diff", before, after, "--json"], exitCode);

        var changes = result.Json["pairs"][0]["changes"].AsArray();
        Assert.Equal(
            subjects.Select(subject => $"{breaking} {subject} {state}"),
            changes.Select(change => $"{change["breaking"]} {change["subject"]}: {change["detail"]}")
        );
    }

    [Theory]
    [InlineData("old new --latency 3", 0, "0 breaking changes, 1 compatible")]
    [InlineData("old new --latency 2", 1, "breaking tools/call add: takes 250ms, and took 100ms")]
    [InlineData("old/one.yaml new/one.yaml new old", 1, "is missing from the second folder")]
    public async Task Folders_are_compared_file_by_file(string arguments, int exitCode, string expected)
    {
        WriteFolders();

        var result = await _tool.RunAsync($"mcp diff {arguments}", exitCode);

        Assert.Contains(expected, result.Words);
    }

    [Theory]
    [InlineData("--tool add", "one.yaml one.yaml")]
    [InlineData("--method prompts/list", "two.yaml")]
    [InlineData("--tag env", "two.yaml")]
    [InlineData("--tag env=staging --tool add", "")]
    public async Task A_search_finds_the_cassettes_that_pass_every_filter(string filter, string expected)
    {
        WriteFolders();

        var result = await _tool.RunAsync($"mcp search --json {filter}");

        Assert.Equal(
            expected,
            string.Join(' ', result.Json.AsArray().Select(found => Path.GetFileName((string)found["path"])))
        );
    }

    [Fact]
    public async Task A_replay_gives_each_line_of_its_input_the_answer_that_fits()
    {
        var path = _tool.Cassette(
            "c.yaml",
            Call("add", "{}", "{}"),
            Call("sub", """{"password":"hunter2hunter2"}""", """{"n":1}""")
        );
        string[] lines =
        [
            "not json",
            Request(1, "tools/call", """{"name":"add","arguments":{}}"""),
            Request(2, "tools/call", """{"name":"sub","arguments":{"password":"another"}}"""),
            Request(3, "resources/list"),
        ];

        var result = await _tool.RunAsync(
            ["mcp", "replay", path, "--fail", "add=-32000:Down: for now"],
            1,
            string.Join("\r\n", lines)
        );

        var answers = result
            .Out.Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Select(line => JsonNode.Parse(line))
            .OrderBy(answer => (int?)answer["id"])
            .ToList();
        var outcomes = answers.Select(answer => answer["error"]?["code"] ?? answer["result"]["n"]);
        Assert.Equal("-32700 -32000 1 -32601", string.Join(' ', outcomes));
        Assert.Equal("Down: for now", (string)answers[1]["error"]["message"]);
    }

    private void WriteFolders()
    {
        _tool.Cassette("old/one.yaml", Call("add", "{}", "{}", latencyMs: 100));
        _tool.Cassette("new/one.yaml", Call("add", "{}", "{}", latencyMs: 250));
        var tagged = new McpRecording([Exchange("prompts/list", "{}", "{}")]) { Tags = ["env=staging"] };
        _tool.Write("new/two.yaml", McpCassetteFile.ToText(tagged));
    }
}
