using System.Text;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Time.Testing;
using Stakeout.Playback.Mcp;
using Stakeout.Testing;
using static Stakeout.Tests.Support.McpSupport;

namespace Stakeout.Tests.Playback.Mcp;

public sealed class McpReplayTests : IDisposable
{
    private readonly Tool _tool = new();

    public void Dispose() => _tool.Dispose();

    [Theory]
    [InlineData(McpMatch.MethodAndParams, "2 3 3 1 - -")]
    [InlineData(McpMatch.Exact, "2 3 3 - - -")]
    [InlineData(McpMatch.Method, "1 2 3 3 3 3")]
    [InlineData(McpMatch.Subset, "2 3 3 1 1 -")]
    [InlineData(McpMatch.Sequence, "1 2 3 - - -")]
    public async Task Each_way_of_matching_finds_its_recordings_and_a_miss_fails_the_test(McpMatch match, string expected)
    {
        var path = _tool.Cassette(
            "c.yaml",
            Call("add", """{"a":1,"b":1}""", """{"n":1}"""),
            Call("add", """{"a":2,"b":2}""", """{"n":2}"""),
            Call("add", """{"a":2,"b":2}""", """{"n":3}""")
        );
        string[] asked =
        [
            """{"arguments":{"b":2.0,"a":2},"name":"add","_meta":{"progressToken":9}}""",
            """{"name":"add","arguments":{"a":2,"b":2}}""",
            """{"name":"add","arguments":{"a":2,"b":2}}""",
            """{"name":"add","arguments":{"a":1,"b":1},"_meta":{"x":1}}""",
            """{"name":"add","arguments":{"a":1}}""",
            """{"name":"add","arguments":{"a":1,"b":7}}""",
        ];
        var replay = McpReplay.Start(path, new() { Match = match });
        var client = new RawClient(replay);

        var answers = await asked
            .Index()
            .ToAsyncEnumerable()
            .Select(async (item, _, _) => await client.AskAsync(Request($"r{item.Index}", "tools/call", item.Item)))
            .ToListAsync();

        Assert.Equal(expected, string.Join(' ', answers.Select(answer => answer["result"]?["n"]?.ToString() ?? "-")));
        Assert.Equal("r0 r1 r2 r3 r4 r5", string.Join(' ', answers.Select(answer => answer["id"])));
        var failure = await Record.ExceptionAsync(async () => await replay.DisposeAsync());
        Assert.Equal(expected.Contains('-'), failure is StakeoutTestException);
        Assert.True(
            match != McpMatch.MethodAndParams
                || failure.Message.Contains("The nearest is #1, from which it differs in $.arguments.b: 1 became 7"),
            failure?.Message
        );
    }

    [Fact]
    public async Task Latency_is_scaled_a_slow_call_holds_up_no_other_and_a_cancelled_one_is_not_answered()
    {
        var time = new FakeTimeProvider();
        var path = _tool.Cassette("c.yaml", Call("slow", "{}", "{}", latencyMs: 1000), Call("quick", "{}", "{}", latencyMs: 0));
        await using var replay = McpReplay.Start(path, new() { Speed = 4, Settings = { Time = time } });
        var client = new RawClient(replay);
        await client.SendAsync(
            Request(1, "tools/call", """{"name":"slow","arguments":{}}"""),
            Request(2, "tools/call", """{"name":"slow","arguments":{}}"""),
            """{"jsonrpc":"2.0","method":"notifications/cancelled","params":{"requestId":1}}"""
        );

        var first = await client.AskAsync(Request(3, "tools/call", """{"name":"quick","arguments":{}}"""));
        time.Advance(TimeSpan.FromMilliseconds(249));
        var second = await client.AskAsync(Request(4, "ping"));
        time.Advance(TimeSpan.FromMilliseconds(1));

        Assert.Equal(
            "3 4 2 5",
            $"{first["id"]} {second["id"]} {(await client.AskAsync())["id"]} {(await client.AskAsync(Request(5, "ping")))["id"]}"
        );
    }

    [Fact]
    public async Task The_command_overrides_an_answer_and_survives_what_is_no_message()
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
        Assert.Equal(
            ("-32700 -32000 1 -32601", "Down: for now"),
            (
                string.Join(' ', answers.Select(answer => answer["error"]?["code"] ?? answer["result"]["n"])),
                (string)answers[1]["error"]["message"]
            )
        );
    }

    [Theory]
    [InlineData("c.yaml", "stakeout_mcp_cassette: 2\nexchanges: []", "line 1: It is a cassette of version 2")]
    [InlineData("c.yaml", "stakeout_mcp_cassette: 1\nexchanges:\n- client: {id: 1}", "line 3: The exchange that starts here")]
    [InlineData("c.yaml", "stakeout_cassette: 1\ninteractions: []", "not an MCP cassette")]
    [InlineData("c.vcr", """{"format_version":"2.0.0"}""", "version 2.0.0")]
    [InlineData("c.vcr", """{"format_version":"1.0.0","session":{}}""", "no valid initialize_request")]
    [InlineData("c.vcr", "{\n\"format_version\":", "not valid JSON")]
    public void A_broken_or_newer_file_is_refused_by_name(string name, string text, string cause) =>
        Assert.Contains(
            cause,
            Assert
                .Throws<StakeoutTestException>(() => McpReplay.Start(Path.Join(_tool.Folder, _tool.Write(name, text))))
                .Message
        );

    [Fact]
    public void A_cassette_that_was_edited_by_hand_keeps_its_booleans_and_its_causes()
    {
        var path = Path.Join(
            _tool.Folder,
            _tool.Write(
                "c.yaml",
                """
                stakeout_mcp_cassette: 1
                exchanges:
                - {number: 7, client: {id: 1, method: a}, response: {id: 1, result: {yes: True, text: 'True'}}}
                - {number: 9, cause: 7, server: {method: b}}
                """
            )
        );

        var exchanges = McpRecording.Read(path, new(new())).Exchanges;

        Assert.Equal(("""{"yes":true,"text":"True"}""", 0), (exchanges[0].Response.Result.GetRawText(), exchanges[1].Cause));
    }

    [Fact]
    public async Task The_nulls_that_agent_vcr_writes_do_not_reach_a_client()
    {
        var path = Path.Join(
            _tool.Folder,
            _tool.Write(
                "c.vcr",
                """
                {"session": {"initialize_request": {"jsonrpc": "2.0", "id": 0, "method": "initialize", "params": null},
                  "initialize_response": {"jsonrpc": "2.0", "id": 0, "result": {"a": null}, "error": null}, "interactions": []}}
                """
            )
        );
        await using var replay = McpReplay.Start(path);

        Checks.SameJson(
            """{"jsonrpc":"2.0","id":7,"result":{"a":null}}""",
            (await new RawClient(replay).AskAsync(Request(7, "initialize"))).ToJsonString()
        );
    }

    [Theory]
    [InlineData("v1")]
    [InlineData("v2")]
    [InlineData("errors")]
    public void A_vcr_file_keeps_its_session_through_both_formats(string name)
    {
        var (original, own, back) = (
            Repository.Shared($"foreign-cassettes/calculator-{name}.vcr"),
            Path.Join(_tool.Folder, "c.yaml"),
            Path.Join(_tool.Folder, "c.vcr")
        );

        McpRecording.Read(original, new(new())).Write(own);
        McpRecording.Read(own, new(new())).Write(back);

        Checks.SameJson(Essence(original), Essence(back));

        static string Essence(string path)
        {
            var file = JsonNode.Parse(File.ReadAllText(path));
            file["session"]["tags"] = file["metadata"]["tags"].DeepClone();
            file["session"]
                ["interactions"]
                .AsArray()
                .ToList()
                .ForEach(interaction =>
                    interaction["timestamp"] = ((string)interaction["timestamp"]).Split('+')[0].TrimEnd('0').TrimEnd('.')
                );
            return file["session"].ToJsonString();
        }
    }

    [Theory]
    [InlineData(
        "{'_meta':{'password':918273645,'api_key':['x'],'credentials':{'v':'x'}},'sk-abcdefghijklmnopqrstuvwx':1}",
        "{'_meta':{'password':'[REDACTED]','api_key':'[REDACTED]','credentials':'[REDACTED]'},'[REDACTED]':1}"
    )]
    [InlineData(
        "{'content':[{'text':'key: sk-abcdefghijklmnopqrstuvwx'},{'text':'Second item'}]}",
        "{'content':[{'text':'key: [REDACTED]'},{'text':'Second item'}]}"
    )]
    [InlineData("{'tools':[{'inputSchema':{'properties':{'input':{'properties':{'password':{'type':'string'}}}}}}]}", null)]
    [InlineData("null", null)]
    public void A_cassette_hides_what_the_store_hides_and_changes_nothing_else(string result, string? scrubbed)
    {
        var path = Path.Join(_tool.Folder, "c.vcr");
        new McpRecording([Exchange("initialize", "{}", "{}"), Exchange("any", "{}", result.Replace('\'', '"'))]).Write(path);

        Checks.SameJson(
            (scrubbed ?? result).Replace('\'', '"'),
            McpRecording.Read(path, new(new())).Exchanges[1].Response.Result.GetRawText()
        );
    }

    private sealed class RawClient(McpReplay replay)
    {
        private readonly TextReader _answers = TextReader.Synchronized(new StreamReader(replay.ServerOutput));

        public async Task SendAsync(params string[] messages) =>
            await replay.ServerInput.WriteAsync(
                Encoding.UTF8.GetBytes(string.Concat(messages.Select(message => message + "\n")))
            );

        public async Task<JsonNode> AskAsync(params string[] messages)
        {
            await SendAsync(messages);
            return JsonNode.Parse(await Task.Run(_answers.ReadLine).WaitAsync(TimeSpan.FromMinutes(1)));
        }
    }
}
