using System.Text.Json.Nodes;
using ModelContextProtocol.Client;
using ModelContextProtocol.Protocol;
using Tool = Stakeout.Tests.Support.Tool;

namespace Stakeout.Tests.Servers.Querying;

public sealed class McpServeTests
{
    [Fact]
    public async Task An_assistant_reads_the_store_in_bounded_answers_and_the_newest_protocol_replays()
    {
        using var database = await ShopDatabase.CreateAsync("sqlite");
        var huge = new Story("dd01", "Read it all.", 100_000).Says("Reading.");
        Enumerable
            .Range(0, 120)
            .ToList()
            .ForEach(i => huge.Tool("read", new { i }, new string('"', i == 0 ? 100_000 : 500), milliseconds: 1000));
        await database.Open().WriteAsync(huge.All, default);
        var before = await database.DumpAsync();
        using var tool = new Tool(database);

        var answers = await AskAllAsync(
            tool.McpTransport(
                "dotnet",
                Tool.Assembly,
                "mcp",
                "record",
                "--store",
                "other.db",
                "--out",
                "c.yaml",
                "--",
                "dotnet",
                Tool.Assembly,
                "mcp",
                "serve"
            )
        );

        var json = answers.ConvertAll(answer => answer.StartsWith('!') ? null : JsonNode.Parse(answer));
        Assert.Equal(("dd01 cc01", true), (Ids(json[0]), (bool)json[0]["has_more"]));
        Assert.Equal(
            (
                string.Join(
                    ' ',
                    Shop.Records.OfType<RunRecord>()
                        .Where(run => run.Status == RecordStatus.Failed)
                        .Reverse()
                        .Select(run => run.RunId[..4])
                ),
                "dd01",
                "bb01"
            ),
            (Ids(json[1]), Ids(json[2]), Ids(json[3]))
        );
        Assert.Equal(
            (121, 101, 51, 50),
            (
                (int)json[4]["step_count"],
                (int)json[4]["next_from"],
                (int)json[4]["steps"][0]["number"],
                json[4]["steps"].AsArray().Count
            )
        );
        Assert.Contains("[cut", answers[5]);
        Assert.Equal(
            (120, false, "Read it all."),
            (
                (int)json[6].AsArray().Single(row => (string)row["key"] == "read")["count"],
                (bool)json[7]["same"],
                (string)json[8]["prompt"]
            )
        );
        Assert.Matches("^!There is no run 'zz'.*\n!since is 'soon'", $"{answers[9]}\n{answers[10]}");
        Assert.All(answers, answer => Assert.InRange(answer.Length, 1, 24_000));
        Assert.Equal(before, await database.DumpAsync());
        Assert.Equal(answers, await AskAllAsync(tool.McpTransport("dotnet", Tool.Assembly, "mcp", "replay", "c.yaml")));

        static string Ids(JsonNode page) =>
            string.Join(' ', page["runs"].AsArray().Select(run => ((string)run["run_id"])[..4]));
    }

    private static async Task<List<string>> AskAllAsync(IClientTransport transport)
    {
        await using var client = await McpClient.CreateAsync(
            transport,
            new() { ProtocolVersion = "2026-07-28", DiscoverProbeTimeout = TimeSpan.FromMinutes(1) }
        );
        Assert.All(await client.ListToolsAsync(), offered =>
            Assert.True(offered.ProtocolTool.Annotations.ReadOnlyHint == true && offered.Description.Length > 0)
        );
        (string Tool, object Arguments)[] questions =
        [
            ("recent_runs", new { limit = 2 }),
            ("failed_runs", new { }),
            ("slow_runs", new { limit = 1 }),
            ("search_runs", new { text = "MÜLLER" }),
            ("get_run", new { run = "latest", from = 51 }),
            ("get_step", new { run = "dd01", step = "2" }),
            ("stats", new { by = "tool" }),
            ("diff_runs", new { a = "aa01", b = "aa02" }),
            ("why", new { run = "dd01", step = "3" }),
            ("get_run", new { run = "zz" }),
            ("recent_runs", new { since = "soon" }),
        ];
        var results = await Task.WhenAll(
            questions.Select(async question =>
                await client.CallToolAsync(
                    question.Tool,
                    question.Arguments.GetType().GetProperties().ToDictionary(p => p.Name, p => p.GetValue(question.Arguments))
                )
            )
        );
        return
        [
            .. results.Select(result => (result.IsError == true ? "!" : "") + ((TextContentBlock)result.Content.Single()).Text),
        ];
    }
}
