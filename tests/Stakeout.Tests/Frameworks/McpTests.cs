using System.ClientModel;
using System.IO.Pipelines;
using Microsoft.Extensions.AI;
using ModelContextProtocol;
using ModelContextProtocol.Client;
using ModelContextProtocol.Protocol;
using ModelContextProtocol.Server;
using Stakeout.Telemetry;

namespace Stakeout.Tests.Frameworks;

/// <summary>The SDK's real client against its real server, over pipes.</summary>
public sealed class McpTests : IAsyncLifetime
{
    private readonly Rig _rig = new();
    private readonly TaskCompletionSource _hanging = new();
    private McpServer _server;
    private McpClient _client;

    public async ValueTask InitializeAsync()
    {
        Pipe up = new(),
            down = new();
        _server = McpServer.Create(
            new StreamServerTransport(up.Reader.AsStream(), down.Writer.AsStream()),
            new()
            {
                ServerInfo = new() { Name = "calculator", Version = "1" },
                ToolCollection =
                [
                    McpServerTool.Create((int a, int b) => a + b, new() { Name = "add" }),
                    McpServerTool.Create(
                        () => new CallToolResult { IsError = true, Content = [new TextContentBlock { Text = "no such file" }] },
                        new() { Name = "open" }
                    ),
                    McpServerTool.Create(
                        (CancellationToken token) => Task.Delay(_hanging.TrySetResult() ? Timeout.Infinite : 0, token),
                        new() { Name = "hang" }
                    ),
                ],
            }
        );
        _ = _server.RunAsync();
        _client = await McpClient.CreateAsync(
            new StreamClientTransport(up.Writer.AsStream(), down.Reader.AsStream()).UseStakeout(_rig.Monitor)
        );
    }

    public async ValueTask DisposeAsync()
    {
        await _client.DisposeAsync();
        await _server.DisposeAsync();
        await _rig.DisposeAsync();
    }

    [Fact]
    public async Task Direct_calls_are_tool_steps_that_fail_with_the_tool()
    {
        await _rig.Monitor.RunAsync("run", async () =>
        {
            await _client.CallToolAsync("add", new Dictionary<string, object> { ["a"] = 2, ["b"] = 3 });
            Assert.True((await _client.CallToolAsync("open")).IsError);
            await Assert.ThrowsAnyAsync<McpException>(() => _client.CallToolAsync("missing").AsTask());
            using var cancellation = new CancellationTokenSource();
            var hung = _client.CallToolAsync("hang", cancellationToken: cancellation.Token).AsTask();
            await _hanging.Task;
            await cancellation.CancelAsync();
            await Assert.ThrowsAnyAsync<OperationCanceledException>(() => hung);
        });

        var tree = await _rig.RunAsync();
        var add = tree.Steps[0];
        Assert.Equal(
            ("tool:add tool:open! tool:missing! tool:hang~", "tool_error", "no such file", "-32602"),
            (tree.Shape(), tree.Steps[1].ErrorType, tree.Steps[1].Error, tree.Steps[2].ErrorType)
        );
        Assert.Equal(
            ("tools/call add", "calculator", """{"a":2,"b":3}"""),
            (SpanWriter.Name(add), add.Attributes["stakeout.mcp.server"], add.InputsJson)
        );
        Assert.Contains("\"text\":\"5\"", add.OutputsJson);
    }

    [Fact]
    public async Task A_call_that_a_model_asked_for_is_one_step_with_both_the_call_id_and_the_server()
    {
        await using var model = await ModelServer.StartAsync(talk =>
            talk.ToolResults.Length == 0 ? new(null, ("add", new { a = 1, b = 1 }), ("open", new { })) : new("done")
        );
        using var chat = new OpenAI.Chat.ChatClient("gpt-4o", new ApiKeyCredential("none"), new() { Endpoint = model.Address })
            .AsIChatClient()
            .AsBuilder()
            .UseFunctionInvocation()
            .UseStakeout(_rig.Monitor)
            .Build();

        await chat.GetResponseAsync("go", new() { Tools = [.. await _client.ListToolsAsync()] });

        var tree = await _rig.RunAsync();
        Assert.Equal(
            ("llm tool:add tool:open! llm", "tools/call", "execute_tool add"),
            (tree.Shape(), tree.Steps[1].Attributes["mcp.method.name"], SpanWriter.Name(tree.Steps[1]))
        );
        Assert.Equal(tree.Calls().First().ToolCalls.First().Id, tree.Steps[1].ToolCallId);
    }
}
