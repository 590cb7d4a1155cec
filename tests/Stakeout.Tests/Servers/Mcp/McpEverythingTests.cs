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
public sealed class McpEverythingTests
{
    // The server would listen on every interface.
    private const string LoopbackOnly =
        "const { Server } = require('net'), listen = Server.prototype.listen; Server.prototype.listen = function (port, ...rest) { return listen.call(this, port, '127.0.0.1', ...rest); };";

    [Fact]
    public async Task On_stdio_the_answers_are_the_same_directly_through_the_recorder_and_from_every_replay()
    {
        using var database = await TestDatabase.CreateAsync("sqlite");
        using var tool = new Tool(database);
        string[] server = ["node", await ServerAsync(), "stdio"];
        var direct = await TalkAsync(tool.McpTransport(server));

        Assert.Equal(
            direct,
            await TalkAsync(
                tool.McpTransport([
                    "dotnet",
                    Tool.Assembly,
                    "mcp",
                    "record",
                    "--out",
                    "all.yaml",
                    "--session",
                    "s",
                    "--endpoint",
                    "everything",
                    "--agent",
                    "tester",
                    "--",
                    .. server,
                ])
            )
        );
        Assert.Equal(direct, await TalkAsync(tool.McpTransport("dotnet", Tool.Assembly, "mcp", "replay", "all.yaml")));
        await tool.RunAsync("mcp convert all.yaml all.vcr");
        foreach (var file in new[] { "all.yaml", "all.vcr" })
        {
            await using var replay = McpReplay.Start(Path.Join(tool.Folder, file));
            Assert.Equal(direct, await TalkAsync(new StreamClientTransport(replay.ServerInput, replay.ServerOutput)));
        }

        await AssertRecordedAsync(database, "everything");
        Assert.Equal(
            "s everything tester",
            (await tool.RunAsync("mcp search --tool get-sum --agent tester --json"))
                .Json.AsArray()
                .Select(found => $"{found["session"]} {found["endpoint"]} {found["agent"]}")
                .Distinct()
                .Single()
        );
        Assert.Contains("No change", (await tool.RunAsync("mcp diff all.yaml all.vcr")).Out);
    }

    [Theory]
    [InlineData("streamableHttp", "mcp", "http")]
    [InlineData("sse", "sse", "sse")]
    public async Task On_HTTP_the_answers_are_the_same_directly_through_the_recorder_and_from_the_replay(
        string mode,
        string path,
        string transport
    )
    {
        using var database = await TestDatabase.CreateAsync("sqlite");
        using var tool = new Tool(database);
        var port = TestServers.FreePort();
        List<string> direct;
        using (
            var server = new ChildProcess(
                "node",
                ["-r", "./" + tool.Write("loopback.cjs", LoopbackOnly), await ServerAsync(), mode],
                new() { ["PORT"] = $"{port}" },
                tool.Folder
            )
        )
        {
            await server.LineAsync($"port {port}");
            direct = await TalkAsync(Http($"http://127.0.0.1:{port}/{path}"));
            using var recorder = await Listening.StartAsync(
                tool,
                "mcp",
                "record",
                "--url",
                $"http://127.0.0.1:{port}/{path}",
                "--out",
                "all.yaml",
                "--session",
                "s"
            );
            Assert.Equal(direct, await TalkAsync(Http(recorder.Url)));
            await recorder.StopAsync();
        }

        using var replay = await Listening.StartAsync(tool, "mcp", "replay", "all.yaml");

        Assert.Equal([direct, direct], await Task.WhenAll(TalkAsync(Http(replay.Url)), TalkAsync(Http(replay.Url))));
        await replay.StopAsync();
        await AssertRecordedAsync(database, "mcp 127.0.0.1");
        Assert.Contains($"transport: {transport}\n", tool.Read("all.yaml"));

        static HttpClientTransport Http(string url) => new(new() { Endpoint = new(url) });
    }

    private static async Task<string> ServerAsync() =>
        Path.Join(
            await NodePackages.InstallAsync("@modelcontextprotocol/server-everything@2026.8.31"),
            "node_modules/@modelcontextprotocol/server-everything/dist/index.js"
        );

    private static async Task AssertRecordedAsync(TestDatabase database, string name)
    {
        var tree = await database.Open().GetThreadAsync("s").SingleAsync();
        var tools = tree.Steps.Where(step => step.Kind == StepKind.Tool).ToLookup(step => step.Name);
        var slow = tools["trigger-long-running-operation"].Single();
        Assert.Equal(
            (name, RecordStatus.Completed, 10, "tool_error"),
            (tree.Run.RunName, tree.Run.Status, tools["echo"].Count(), tools["no-such-tool"].Single().ErrorType)
        );
        Assert.Equal(
            ("""{"a":2,"b":3}""", "mcp-servers/everything"),
            (tools["get-sum"].Single().InputsJson, slow.Attributes["stakeout.mcp.server"])
        );
        Assert.Equal(3, tree.ChildrenOf(slow).Count(step => step.Name == "notifications/progress"));
        Assert.Null(Why.Of(new(tree), slow).Prompt);
        Assert.InRange(slow.LatencyMs.Value, 290, tree.Run.LatencyMs.Value);
        Assert.Contains(
            "a haiku",
            tree.ChildrenOf(tools["trigger-sampling-request"].Single())
                .Single(step => step.Name == "sampling/createMessage")
                .OutputsJson
        );
        Assert.Equal(
            RecordStatus.Failed,
            tree.Steps.Single(step => step.Name == "prompts/get" && step.InputsJson.Contains("no-such-prompt")).Status
        );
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
}
