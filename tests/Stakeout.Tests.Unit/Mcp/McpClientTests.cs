using System.Diagnostics;
using System.IO.Pipelines;
using Microsoft.Extensions.AI;
using ModelContextProtocol;
using ModelContextProtocol.Client;
using ModelContextProtocol.Protocol;
using ModelContextProtocol.Server;
using OpenTelemetry;
using OpenTelemetry.Trace;
using Stakeout.Telemetry;
using Stakeout.Tests.ExtensionsAI;

namespace Stakeout.Tests.Mcp;

/// <summary>The SDK's real client against its real server, over pipes in memory.</summary>
public sealed class McpClientTests : IAsyncDisposable
{
    private static readonly Dictionary<string, object> TwoAndThree = new() { ["a"] = 2, ["b"] = 3 };

    private readonly Rig _rig = new();
    private readonly TaskCompletionSource _hanging = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly McpServer _server;
    private readonly IClientTransport _transport;

    public McpClientTests()
    {
        var up = new Pipe();
        var down = new Pipe();
        var options = new McpServerOptions
        {
            ServerInfo = new() { Name = "calculator", Version = "1" },
            ToolCollection =
            [
                McpServerTool.Create((int a, int b) => a + b, new() { Name = "add" }),
                McpServerTool.Create(NoSuchFile, new() { Name = "open" }),
                McpServerTool.Create(HangAsync, new() { Name = "hang" }),
            ],
        };
        _server = McpServer.Create(new StreamServerTransport(up.Reader.AsStream(), down.Writer.AsStream()), options);
        _ = _server.RunAsync();
        _transport = new StreamClientTransport(up.Writer.AsStream(), down.Reader.AsStream()).UseStakeout(_rig.Monitor);
    }

    public async ValueTask DisposeAsync()
    {
        await _server.DisposeAsync();
        await _rig.DisposeAsync();
    }

    [Fact]
    public async Task A_direct_call_is_a_tool_step_that_names_the_server()
    {
        await using var client = await McpClient.CreateAsync(_transport);

        await _rig.Monitor.RunAsync("run", () => client.CallToolAsync("add", TwoAndThree).AsTask());

        var tree = await _rig.RunAsync();
        var step = tree.Steps[0];
        Assert.Equal("tool:add", tree.Shape());
        Assert.Equal("tools/call add", SpanWriter.Name(step));
        Assert.Equal("calculator", step.Attributes["stakeout.mcp.server"]);
        Assert.Equal("""{"a":2,"b":3}""", step.InputsJson);
        Assert.Contains("\"text\":\"5\"", step.OutputsJson);
    }

    [Fact]
    public async Task A_result_flagged_as_an_error_fails_the_step()
    {
        await using var client = await McpClient.CreateAsync(_transport);

        var result = await client.CallToolAsync("open");

        var tree = await _rig.RunAsync();
        Assert.True(result.IsError);
        Assert.Equal("tool:open!", tree.Shape());
        Assert.Equal("tool_error", tree.Steps[0].ErrorType);
        Assert.Equal("no such file", tree.Steps[0].Error);
    }

    [Fact]
    public async Task A_refused_call_fails_the_step_with_the_errors_code()
    {
        await using var client = await McpClient.CreateAsync(_transport);

        await Assert.ThrowsAnyAsync<McpException>(() => client.CallToolAsync("missing").AsTask());

        var tree = await _rig.RunAsync();
        Assert.Equal("tool:missing!", tree.Shape());
        Assert.Equal("-32602", tree.Steps[0].ErrorType);
    }

    [Fact]
    public async Task A_cancelled_call_is_a_cancelled_step()
    {
        await using var client = await McpClient.CreateAsync(_transport);
        using var cancellation = new CancellationTokenSource();
        var hung = client.CallToolAsync("hang", cancellationToken: cancellation.Token).AsTask();
        await _hanging.Task;

        await cancellation.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => hung);
        Assert.Equal("tool:hang~", (await _rig.RunAsync()).Shape());
    }

    [Fact]
    public async Task A_call_that_a_model_asked_for_is_one_step()
    {
        await using var client = await McpClient.CreateAsync(_transport);

        await LetModelCallAsync(client, "add");

        var tree = await _rig.RunAsync();
        var step = tree.Steps[1];
        Assert.Equal("llm tool:add llm", tree.Shape());
        Assert.Equal("tools/call", step.Attributes["mcp.method.name"]);
        Assert.Equal("execute_tool add", SpanWriter.Name(step));
        Assert.Equal(tree.Calls().First().ToolCalls.First().Id, step.ToolCallId);
    }

    [Fact]
    public async Task A_result_flagged_as_an_error_fails_the_step_that_a_model_asked_for()
    {
        await using var client = await McpClient.CreateAsync(_transport);

        await LetModelCallAsync(client, "open");

        Assert.Equal("llm tool:open! llm", (await _rig.RunAsync()).Shape());
    }

    [Theory]
    [InlineData(false, "tools/call add", ActivityKind.Client)]
    [InlineData(true, "execute_tool add", ActivityKind.Internal)]
    public async Task Only_a_direct_call_has_a_client_span(bool isAskedByModel, string spanName, ActivityKind kind)
    {
        List<Activity> spans = [];
        using var host = Sdk.CreateTracerProviderBuilder().AddSource(_rig.SourceName).AddInMemoryExporter(spans).Build();
        await using var client = await McpClient.CreateAsync(_transport);

        await (isAskedByModel ? LetModelCallAsync(client, "add") : client.CallToolAsync("add", TwoAndThree).AsTask());

        Assert.Equal(kind, Assert.Single(spans, span => span.DisplayName == spanName).Kind);
    }

    [Fact]
    public async Task A_transport_that_is_wrapped_twice_records_a_call_once()
    {
        await using var client = await McpClient.CreateAsync(_transport.UseStakeout(_rig.Monitor));

        await client.CallToolAsync("add", TwoAndThree);

        Assert.Equal("tool:add", (await _rig.RunAsync()).Shape());
    }

    [Fact]
    public async Task A_wrapper_around_another_monitors_wrapper_takes_the_call()
    {
        await using var later = new Rig();
        await using var client = await McpClient.CreateAsync(_transport.UseStakeout(later.Monitor));

        await client.CallToolAsync("add", TwoAndThree);

        Assert.Empty(await _rig.RunsAsync());
        Assert.Equal("tool:add", (await later.RunAsync()).Shape());
    }

    private static CallToolResult NoSuchFile() =>
        new() { IsError = true, Content = [new TextContentBlock { Text = "no such file" }] };

    private Task HangAsync(CancellationToken cancellationToken)
    {
        _hanging.SetResult();
        return Task.Delay(Timeout.Infinite, cancellationToken);
    }

    private async Task LetModelCallAsync(McpClient client, string toolName)
    {
        var tools = await client.ListToolsAsync();
        using var chat = new FunctionInvokingChatClient(new LocalModel { Arguments = TwoAndThree }).UseStakeout(_rig.Monitor);
        await chat.GetResponseAsync("go", new() { Tools = [tools.Single(tool => tool.Name == toolName)] });
    }
}
