using System.Text.Json.Nodes;
using ModelContextProtocol.Client;
using ModelContextProtocol.Protocol;
using Tool = Stakeout.Tests.Support.Tool;

namespace Stakeout.Tests.Servers.Querying;

/// <summary>An assistant asks <c>mcp serve</c> about the shop's runs and a huge one, through the recorder.</summary>
public sealed class McpServeTests(ScenarioCache scenarios) : IClassFixture<ScenarioCache>
{
    private static readonly Question TwoRecent = new("recent_runs", new { limit = 2 });
    private static readonly Question Failed = new("failed_runs", new { });
    private static readonly Question Slowest = new("slow_runs", new { limit = 1 });
    private static readonly Question Search = new("search_runs", new { text = "MÜLLER" });
    private static readonly Question SecondPage = new("get_run", new { run = "latest", from = 51 });
    private static readonly Question HugeStep = new("get_step", new { run = "dd01", step = "2" });
    private static readonly Question ToolStats = new("stats", new { by = "tool" });
    private static readonly Question Difference = new("diff_runs", new { a = "aa01", b = "aa02" });
    private static readonly Question Reason = new("why", new { run = "dd01", step = "3" });
    private static readonly Question MissingRun = new("get_run", new { run = "zz" });
    private static readonly Question WrongTime = new("recent_runs", new { since = "soon" });

    private static readonly Question[] Questions =
    [
        TwoRecent,
        Failed,
        Slowest,
        Search,
        SecondPage,
        HugeStep,
        ToolStats,
        Difference,
        Reason,
        MissingRun,
        WrongTime,
    ];

    [Fact]
    public async Task Recent_runs_come_a_page_at_a_time()
    {
        var page = await JsonAsync(TwoRecent);

        Assert.Equal(["dd01", "cc01"], RunIds(page));
        Assert.True((bool)page["has_more"]);
    }

    [Fact]
    public async Task Failed_runs_come_newest_first()
    {
        var failed = Shop.Records.OfType<RunRecord>().Where(run => run.Status == RecordStatus.Failed);

        Assert.Equal(failed.Reverse().Select(run => run.RunId[..4]), RunIds(await JsonAsync(Failed)));
    }

    [Fact]
    public async Task The_slowest_run_comes_first() => Assert.Equal(["dd01"], RunIds(await JsonAsync(Slowest)));

    [Fact]
    public async Task A_search_ignores_case() => Assert.Equal(["bb01"], RunIds(await JsonAsync(Search)));

    [Fact]
    public async Task A_runs_steps_come_a_page_at_a_time()
    {
        var page = await JsonAsync(SecondPage);

        Assert.Equal(121, (int)page["step_count"]);
        Assert.Equal(51, (int)page["steps"][0]["number"]);
        Assert.Equal(50, page["steps"].AsArray().Count);
        Assert.Equal(101, (int)page["next_from"]);
    }

    [Fact]
    public async Task A_huge_step_is_marked_as_cut() => Assert.Contains("[cut", (await AnswerAsync(HugeStep)).Text);

    [Fact]
    public async Task Statistics_count_a_tools_calls()
    {
        var rows = (await JsonAsync(ToolStats)).AsArray();

        Assert.Equal(120, (int)rows.Single(row => (string)row["key"] == "read")["count"]);
    }

    [Fact]
    public async Task Runs_that_differ_are_not_the_same() => Assert.False((bool)(await JsonAsync(Difference))["same"]);

    [Fact]
    public async Task Why_gives_the_prompt() => Assert.Equal("Read it all.", (string)(await JsonAsync(Reason))["prompt"]);

    [Fact]
    public async Task A_missing_run_is_an_error_that_names_it()
    {
        var answer = await AnswerAsync(MissingRun);

        Assert.True(answer.IsError);
        Assert.StartsWith("There is no run 'zz'", answer.Text);
    }

    [Fact]
    public async Task A_wrong_argument_is_an_error_that_names_it()
    {
        var answer = await AnswerAsync(WrongTime);

        Assert.True(answer.IsError);
        Assert.StartsWith("since is 'soon'", answer.Text);
    }

    [Fact]
    public async Task Every_answer_is_bounded() =>
        Assert.All((await SessionAsync()).Answers, answer => Assert.InRange(answer.Text.Length, 1, 24_000));

    [Fact]
    public async Task The_store_is_not_changed()
    {
        var session = await SessionAsync();

        Assert.Equal(session.StoreBefore, session.StoreAfter);
    }

    [Fact]
    public async Task The_newest_protocol_replays()
    {
        var session = await SessionAsync();
        using var tool = new Tool();
        var cassette = tool.Write("c.yaml", session.Cassette);

        var replayed = await AskAllAsync(tool.McpTransport("dotnet", Tool.Assembly, "mcp", "replay", cassette));

        Assert.Equal(session.Answers, replayed);
    }

    private static IEnumerable<string> RunIds(JsonNode page) =>
        page["runs"].AsArray().Select(run => ((string)run["run_id"])[..4]);

    private static Story HugeRun()
    {
        var story = new Story("dd01", "Read it all.", startSeconds: 100_000).Says("Reading.");
        for (var i = 0; i < 120; i++)
        {
            story.Tool("read", new { i }, new string('"', i == 0 ? 100_000 : 500), milliseconds: 1000);
        }

        return story;
    }

    private static async Task<Answer[]> AskAllAsync(IClientTransport transport)
    {
        await using var client = await McpClient.CreateAsync(
            transport,
            new() { ProtocolVersion = "2026-07-28", DiscoverProbeTimeout = TimeSpan.FromMinutes(1) }
        );
        foreach (var offered in await client.ListToolsAsync())
        {
            Assert.True(offered.ProtocolTool.Annotations.ReadOnlyHint, $"{offered.Name} is not marked as read-only.");
            Assert.NotEmpty(offered.Description);
        }

        return await Task.WhenAll(Questions.Select(question => AskAsync(client, question)));
    }

    private static async Task<Answer> AskAsync(McpClient client, Question question)
    {
        var properties = question.Arguments.GetType().GetProperties();
        var arguments = properties.ToDictionary(property => property.Name, property => property.GetValue(question.Arguments));
        var result = await client.CallToolAsync(question.ToolName, arguments);
        return new Answer(((TextContentBlock)result.Content.Single()).Text, IsError: result.IsError == true);
    }

    private async Task<Answer> AnswerAsync(Question question) =>
        (await SessionAsync()).Answers[Array.IndexOf(Questions, question)];

    private async Task<JsonNode> JsonAsync(Question question)
    {
        var answer = await AnswerAsync(question);
        Assert.False(answer.IsError, answer.Text);
        return JsonNode.Parse(answer.Text);
    }

    private Task<Session> SessionAsync() =>
        scenarios.OnceAsync(async () =>
        {
            using var database = await ShopDatabase.CreateAsync("sqlite");
            await database.Open().WriteAsync(HugeRun().All, default);
            var before = await database.DumpAsync();
            using var tool = new Tool(database);
            string[] recorder = ["dotnet", Tool.Assembly, "mcp", "record", "--store", "other.db", "--out", "c.yaml"];

            var answers = await AskAllAsync(tool.McpTransport([.. recorder, "--", "dotnet", Tool.Assembly, "mcp", "serve"]));

            return new Session(answers, StoreBefore: before, StoreAfter: await database.DumpAsync(), tool.Read("c.yaml"));
        });

    private sealed record Question(string ToolName, object Arguments);

    private sealed record Answer(string Text, bool IsError);

    private sealed record Session(Answer[] Answers, string StoreBefore, string StoreAfter, string Cassette);
}
