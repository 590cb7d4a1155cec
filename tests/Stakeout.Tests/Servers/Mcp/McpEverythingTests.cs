using System.Collections.Concurrent;
using System.Text.Json;
using ModelContextProtocol;
using ModelContextProtocol.Client;
using ModelContextProtocol.Protocol;
using Stakeout.Analysis;
using Stakeout.Analysis.Explain;
using Stakeout.Testing;
using Stakeout.Tests.Support.Servers;
using Tool = Stakeout.Tests.Support.Tool;

namespace Stakeout.Tests.Servers.Mcp;

/// <summary>The SDK's real client against npm's reference server.</summary>
public sealed class McpEverythingTests(ScenarioCache scenarios) : IClassFixture<ScenarioCache>
{
    private const string SlowTool = "trigger-long-running-operation";

    // The server would listen on every interface.
    private const string LoopbackOnly = """
        const { Server } = require('net'), listen = Server.prototype.listen;
        Server.prototype.listen = function (port, ...rest) { return listen.call(this, port, '127.0.0.1', ...rest); };
        """;

    public static TheoryData<string> Transports => ["stdio", "http", "sse"];

    [Theory]
    [MemberData(nameof(Transports))]
    public async Task The_recorder_changes_no_answer(string transport)
    {
        var recorded = await RecordedAsync(transport);

        Assert.Equal(recorded.Direct, recorded.ThroughRecorder);
    }

    [Fact]
    public async Task The_replay_on_stdio_gives_the_same_answers()
    {
        var recorded = await RecordedAsync("stdio");
        using var tool = new Tool();
        var cassette = tool.Write("all.yaml", recorded.Cassette);

        var replayed = await TalkAsync(tool.McpTransport("dotnet", Tool.Assembly, "mcp", "replay", cassette));

        Assert.Equal(recorded.Direct, replayed);
    }

    [Theory]
    [InlineData("all.yaml")]
    [InlineData("all.vcr")]
    public async Task The_replay_in_a_test_gives_the_same_answers_from_either_format(string file)
    {
        var recorded = await RecordedAsync("stdio");
        using var tool = await WithBothFormatsAsync();
        await using var replay = McpReplay.Start(Path.Join(tool.Folder, file));

        Assert.Equal(recorded.Direct, await TalkAsync(new StreamClientTransport(replay.ServerInput, replay.ServerOutput)));
    }

    [Fact]
    public async Task A_converted_cassette_shows_no_change()
    {
        using var tool = await WithBothFormatsAsync();

        Assert.Contains("No change", (await tool.RunAsync("mcp diff all.yaml all.vcr")).Out);
    }

    [Fact]
    public async Task A_search_finds_a_call_with_its_labels()
    {
        using var tool = await WithBothFormatsAsync();

        var found = (await tool.RunAsync("mcp search --tool get-sum --agent tester --json")).Json.AsArray();

        var labels = found.Select(call => $"{call["session"]} {call["endpoint"]} {call["agent"]}");
        Assert.Equal("s everything tester", Assert.Single(labels.Distinct()));
    }

    [Theory]
    [InlineData("http")]
    [InlineData("sse")]
    public async Task The_replay_on_HTTP_gives_two_clients_at_once_the_same_answers(string transport)
    {
        var recorded = await RecordedAsync(transport);
        using var tool = new Tool();
        using var replay = await Listening.StartAsync(tool, "mcp", "replay", tool.Write("all.yaml", recorded.Cassette));

        var clients = await Task.WhenAll(TalkAsync(Http(replay.Url)), TalkAsync(Http(replay.Url)));

        Assert.All(clients, answers => Assert.Equal(recorded.Direct, answers));
        await replay.StopAsync();
    }

    [Theory]
    [InlineData("http")]
    [InlineData("sse")]
    public async Task The_cassette_names_its_transport(string transport) =>
        Assert.Contains($"transport: {transport}\n", (await RecordedAsync(transport)).Cassette);

    [Theory]
    [InlineData("stdio", "everything")]
    [InlineData("http", "mcp 127.0.0.1")]
    [InlineData("sse", "mcp 127.0.0.1")]
    public async Task The_session_is_a_completed_run_named_after_its_server(string transport, string name)
    {
        var run = (await RecordedAsync(transport)).Tree.Run;

        Assert.Equal(name, run.RunName);
        Assert.Equal(RecordStatus.Completed, run.Status);
    }

    [Theory]
    [MemberData(nameof(Transports))]
    public async Task Calls_at_once_are_a_step_each(string transport) =>
        Assert.Equal(10, (await RecordedAsync(transport)).CallsOf("echo").Count());

    [Theory]
    [MemberData(nameof(Transports))]
    public async Task A_step_has_its_calls_arguments(string transport) =>
        Assert.Equal("""{"a":2,"b":3}""", (await RecordedAsync(transport)).CallOf("get-sum").InputsJson);

    [Theory]
    [MemberData(nameof(Transports))]
    public async Task A_step_names_its_server(string transport)
    {
        var step = (await RecordedAsync(transport)).CallOf(SlowTool);

        Assert.Equal("mcp-servers/everything", step.Attributes["stakeout.mcp.server"]);
    }

    [Theory]
    [MemberData(nameof(Transports))]
    public async Task A_step_lasts_as_long_as_its_call(string transport)
    {
        var recorded = await RecordedAsync(transport);

        Assert.InRange(recorded.CallOf(SlowTool).LatencyMs.Value, 290, recorded.Tree.Run.LatencyMs.Value);
    }

    [Theory]
    [MemberData(nameof(Transports))]
    public async Task A_step_has_no_prompt_to_explain_it(string transport)
    {
        var recorded = await RecordedAsync(transport);

        Assert.Null(Why.Of(new(recorded.Tree), recorded.CallOf(SlowTool)).Prompt);
    }

    [Theory]
    [MemberData(nameof(Transports))]
    public async Task Progress_is_recorded_beneath_its_call(string transport)
    {
        var recorded = await RecordedAsync(transport);

        var children = recorded.Tree.ChildrenOf(recorded.CallOf(SlowTool));
        Assert.Equal(3, children.Count(step => step.Name == "notifications/progress"));
    }

    [Theory]
    [MemberData(nameof(Transports))]
    public async Task A_servers_request_is_recorded_beneath_its_call(string transport)
    {
        var recorded = await RecordedAsync(transport);

        var children = recorded.Tree.ChildrenOf(recorded.CallOf("trigger-sampling-request"));
        Assert.Contains("a haiku", children.Single(step => step.Name == "sampling/createMessage").OutputsJson);
    }

    [Theory]
    [MemberData(nameof(Transports))]
    public async Task A_missing_tool_is_a_tool_error(string transport) =>
        Assert.Equal("tool_error", (await RecordedAsync(transport)).CallOf("no-such-tool").ErrorType);

    [Theory]
    [MemberData(nameof(Transports))]
    public async Task A_missing_prompt_fails_its_step(string transport)
    {
        var steps = (await RecordedAsync(transport)).Tree.Steps;

        var missing = steps.Single(step => step.Name == "prompts/get" && step.InputsJson.Contains("no-such-prompt"));
        Assert.Equal(RecordStatus.Failed, missing.Status);
    }

    private static HttpClientTransport Http(string url) => new(new() { Endpoint = new(url) });

    private static async Task<string> ServerAsync() =>
        Path.Join(
            await NodePackages.InstallAsync("@modelcontextprotocol/server-everything@2026.8.31"),
            "node_modules/@modelcontextprotocol/server-everything/dist/index.js"
        );

    private static async Task<Recorded> RecordOnStdioAsync()
    {
        using var database = await TestDatabase.CreateAsync("sqlite");
        using var tool = new Tool(database);
        string[] server = ["node", await ServerAsync(), "stdio"];
        string[] labels = ["--session", "s", "--endpoint", "everything", "--agent", "tester"];
        string[] recorder = ["dotnet", Tool.Assembly, "mcp", "record", "--out", "all.yaml", .. labels];

        return new Recorded(
            Direct: await TalkAsync(tool.McpTransport(server)),
            ThroughRecorder: await TalkAsync(tool.McpTransport([.. recorder, "--", .. server])),
            Cassette: tool.Read("all.yaml"),
            Tree: await database.Open().GetThreadAsync("s").SingleAsync()
        );
    }

    private static async Task<Recorded> RecordOnHttpAsync(string mode, string path)
    {
        using var database = await TestDatabase.CreateAsync("sqlite");
        using var tool = new Tool(database);
        var port = TestServers.FreePort();
        var url = $"http://127.0.0.1:{port}/{path}";
        using var server = new ChildProcess(
            "node",
            ["-r", "./" + tool.Write("loopback.cjs", LoopbackOnly), await ServerAsync(), mode],
            new() { ["PORT"] = $"{port}" },
            tool.Folder
        );
        await server.LineAsync($"port {port}");
        var direct = await TalkAsync(Http(url));

        using var recorder = await Listening.StartAsync(
            tool,
            "mcp",
            "record",
            "--url",
            url,
            "--out",
            "all.yaml",
            "--session",
            "s"
        );
        var throughRecorder = await TalkAsync(Http(recorder.Url));
        await recorder.StopAsync();

        var tree = await database.Open().GetThreadAsync("s").SingleAsync();
        return new Recorded(direct, throughRecorder, tool.Read("all.yaml"), tree);
    }

    /// <summary>Everything that the client was told, as text.</summary>
    private static async Task<List<string>> TalkAsync(IClientTransport transport)
    {
        ConcurrentQueue<string> told = [];
#pragma warning disable MCP9005 // The newest protocol deprecates sampling, and this server asks for it.
        var handlers = new McpClientHandlers
        {
            SamplingHandler = (request, _, _) =>
            {
                told.Enqueue(Json(request.Messages));
                return new(new CreateMessageResult { Model = "m", Content = [new TextContentBlock { Text = "a haiku" }] });
            },
        };
#pragma warning restore MCP9005
        await using var client = await McpClient.CreateAsync(
            transport,
            new() { Handlers = handlers, DiscoverProbeTimeout = TimeSpan.FromMinutes(1) }
        );
        await using var progress = client.RegisterNotificationHandler("notifications/progress", (notification, _) =>
        {
            told.Enqueue($"progress {notification.Params["progress"]} for {notification.Params["progressToken"] is not null}");
            return default;
        });
        List<string> answers =
        [
            Json(client.ServerInfo),
            Json(client.ServerCapabilities),
            client.ServerInstructions,
            client.NegotiatedProtocolVersion,
            await CallAsync("get-sum", new() { ["a"] = 2, ["b"] = 3 }),
            .. await Task.WhenAll(
                Enumerable.Range(0, 10).Select(i => CallAsync("echo", new() { ["message"] = $"é 😀\n\"{i}\": \t#" }))
            ),
            await CallAsync("get-tiny-image"),
            await CallAsync("get-structured-content", new() { ["location"] = "Chicago" }),
            await CallAsync("no-such-tool"),
            await CallAsync("trigger-long-running-operation", new() { ["duration"] = 0.3, ["steps"] = 3 }),
            await CallAsync("trigger-sampling-request", new() { ["prompt"] = "a poem" }),
            Json((await client.ListToolsAsync()).Select(offered => offered.ProtocolTool)),
            Json((await client.ListPromptsAsync()).Select(prompt => prompt.ProtocolPrompt)),
            Json(await client.GetPromptAsync("simple-prompt")),
            Json(await client.ReadResourceAsync((await client.ListResourcesAsync())[0].Uri)),
            (await Assert.ThrowsAnyAsync<McpException>(() => client.GetPromptAsync("no-such-prompt").AsTask())).Message,
        ];
        await Checks.UntilAsync(() => told.Count == 4);
        Assert.Contains("The sum of 2 and 3 is 5", answers[4]);
        return [.. answers, .. told.Order(StringComparer.Ordinal)];

        async Task<string> CallAsync(string name, Dictionary<string, object> arguments = null) =>
            Json(await client.CallToolAsync(name, arguments, new Progress<ProgressNotificationValue>()));

        static string Json<T>(T value) => NormalJson.Of(JsonSerializer.Serialize(value, McpJsonUtilities.DefaultOptions));
    }

    private Task<Recorded> RecordedAsync(string transport)
    {
        return scenarios.OnceAsync(RecordAsync, transport);

        Task<Recorded> RecordAsync() =>
            transport switch
            {
                "stdio" => RecordOnStdioAsync(),
                "http" => RecordOnHttpAsync(mode: "streamableHttp", path: "mcp"),
                _ => RecordOnHttpAsync(mode: "sse", path: "sse"),
            };
    }

    /// <summary>A tool in whose folder the session on stdio lies as all.yaml and as all.vcr.</summary>
    private async Task<Tool> WithBothFormatsAsync()
    {
        var yaml = (await RecordedAsync("stdio")).Cassette;
        var vcr = await scenarios.OnceAsync(async () =>
        {
            using var converter = new Tool();
            await converter.RunAsync(["mcp", "convert", converter.Write("all.yaml", yaml), "all.vcr"]);
            return converter.Read("all.vcr");
        });

        var tool = new Tool();
        tool.Write("all.yaml", yaml);
        tool.Write("all.vcr", vcr);
        return tool;
    }

    private sealed record Recorded(List<string> Direct, List<string> ThroughRecorder, string Cassette, RunTree Tree)
    {
        public IEnumerable<StepRecord> CallsOf(string tool) =>
            Tree.Steps.Where(step => step.Kind == StepKind.Tool && step.Name == tool);

        public StepRecord CallOf(string tool) => CallsOf(tool).Single();
    }
}
