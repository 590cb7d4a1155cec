using System.Diagnostics;
using Stakeout.Diagnostics;
using Stakeout.Playback.Mcp;
using Stakeout.Recording;
using Stakeout.Servers.Mcp;

namespace Stakeout.Tests.Servers.Mcp;

public sealed class McpStepWriterTests : IAsyncDisposable
{
    private const string Session = "s";

    private readonly Rig _rig = new();
    private readonly LiveRun _run;
    private readonly McpStepWriter _writer;

    public McpStepWriterTests()
    {
        _run = _rig.Monitor.Recorder.StartDetachedRun(new RunOptions("mcp"));
        _writer = new McpStepWriter(_run, cassette: null, network: "pipe");
    }

    [Fact]
    public async Task A_tool_call_is_a_step_from_its_arguments_to_its_result()
    {
        FromClient(Rpc.Request(1, "tools/call", """{"name":"add","arguments":{"a":2}}"""));
        FromServer(Rpc.Result(1, """{"sum":2}"""));

        var tree = await EndAsync();
        Assert.Equal("tool:add", tree.Shape());
        Assert.Equal("""{"a":2}""", tree.Steps[0].InputsJson);
        Assert.Equal("""{"sum":2}""", tree.Steps[0].OutputsJson);
    }

    [Fact]
    public async Task Answers_out_of_order_find_their_requests()
    {
        FromClient(Rpc.Call(1, "first"));
        FromClient(Rpc.Call(2, "second"));
        FromServer(Rpc.Result(2, "2"));
        FromServer(Rpc.Result(1, "1"));

        Assert.Equal(["1", "2"], (await EndAsync()).Steps.Select(step => step.OutputsJson));
    }

    [Fact]
    public async Task An_error_fails_its_step()
    {
        FromClient(Rpc.Request(1, "prompts/get"));
        FromServer(Rpc.Error(1, -32602, "No such prompt."));

        var step = Assert.Single((await EndAsync()).Steps);
        Assert.Equal(RecordStatus.Failed, step.Status);
        Assert.Equal("-32602", step.ErrorType);
        Assert.Contains("No such prompt.", step.Error);
    }

    [Fact]
    public async Task A_result_marked_as_an_error_is_a_tool_error()
    {
        FromClient(Rpc.Call(1, "add"));
        FromServer(Rpc.Result(1, """{"isError":true}"""));

        Assert.Equal("tool_error", Assert.Single((await EndAsync()).Steps).ErrorType);
    }

    [Fact]
    public async Task An_error_without_an_id_fails_the_request_on_whose_response_it_came()
    {
        FromClient(Rpc.Call(1, "add"));
        FromServer(Rpc.Error(id: null, -32600, "Bad request."), during: "1");

        Assert.Equal("tool:add!", (await EndAsync()).Shape());
    }

    [Fact]
    public async Task A_cancellation_ends_its_request()
    {
        FromClient(Rpc.Call(1, "slow"));
        FromClient(Rpc.Notification("notifications/cancelled", """{"requestId":1}"""));
        FromServer(Rpc.Result(1));

        Assert.Equal("tool:slow~ node:notifications/cancelled", (await EndAsync()).Shape());
    }

    [Fact]
    public async Task A_request_whose_id_is_used_again_counts_as_unanswered()
    {
        FromClient(Rpc.Call(1, "first"));
        FromClient(Rpc.Call(1, "second"));
        FromServer(Rpc.Result(1));

        var tree = await EndAsync();
        Assert.Equal("tool:first~ tool:second", tree.Shape());
        Assert.Equal("No response was seen.", tree.Steps[0].Error);
    }

    [Fact]
    public async Task Each_side_has_ids_of_its_own()
    {
        FromClient(Rpc.Call(1, "ask"));
        FromServer(Rpc.Request(1, "elicitation/create"));
        FromClient(Rpc.Result(1, "\"of the client\""));
        FromServer(Rpc.Result(1, "\"of the server\""));

        var tree = await EndAsync();
        Assert.Equal("tool:ask(node:elicitation/create)", tree.Shape());
        Assert.Equal(["\"of the server\"", "\"of the client\""], tree.Steps.Select(step => step.OutputsJson));
    }

    [Fact]
    public async Task Each_session_has_ids_of_its_own()
    {
        FromClient(Rpc.Call(1, "unanswered"), session: "other");
        FromClient(Rpc.Call(1, "answered"));
        FromServer(Rpc.Result(1));

        Assert.Equal("tool:unanswered! tool:answered", (await EndAsync()).Shape());
    }

    [Fact]
    public async Task Without_sessions_a_cancellation_finds_its_request_in_another_one()
    {
        FromClient(Rpc.Call(1, "slow"), session: new object());
        FromClient(Rpc.Notification("notifications/cancelled", """{"requestId":1}"""), session: new object());

        Assert.Equal("tool:slow~ node:notifications/cancelled", (await EndAsync()).Shape());
    }

    [Fact]
    public async Task Progress_belongs_to_the_request_with_its_token()
    {
        FromClient(Rpc.Request(1, "tools/call", """{"name":"slow","_meta":{"progressToken":"p"}}"""));
        FromClient(Rpc.Call(2, "later"));
        FromServer(Rpc.Notification("notifications/progress", """{"progressToken":"p"}"""));
        FromServer(Rpc.Result(1));
        FromServer(Rpc.Result(2));

        Assert.Equal("tool:slow(node:notifications/progress) tool:later", (await EndAsync()).Shape());
    }

    [Theory]
    [InlineData(null, "tool:first tool:second(node:notifications/message)")]
    [InlineData("1", "tool:first(node:notifications/message) tool:second")]
    public async Task A_servers_message_belongs_to_the_request_that_carried_it_or_else_the_latest(string? during, string shape)
    {
        FromClient(Rpc.Call(1, "first"));
        FromClient(Rpc.Call(2, "second"));
        FromServer(Rpc.Notification("notifications/message"), during);
        FromServer(Rpc.Result(1));
        FromServer(Rpc.Result(2));

        Assert.Equal(shape, (await EndAsync()).Shape());
    }

    [Fact]
    public async Task Later_steps_carry_what_the_handshake_told()
    {
        FromClient(Rpc.Request(1, "initialize"));
        FromServer(Rpc.Result(1, """{"protocolVersion":"2025-11-25","serverInfo":{"name":"shop"}}"""));
        FromClient(Rpc.Call(2, "add"));

        var attributes = (await EndAsync()).Steps[1].Attributes;
        Assert.Equal("shop", attributes["stakeout.mcp.server"]);
        Assert.Equal("2025-11-25", attributes["mcp.protocol.version"]);
    }

    [Fact]
    public void Only_requests_are_counted()
    {
        FromClient(Rpc.Call(1, "add"));
        FromClient(Rpc.Notification("notifications/initialized"));
        FromServer(Rpc.Result(1));

        Assert.Equal(1, _writer.Requests);
    }

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    private void FromClient(string json, object session = null) =>
        _writer.Add(RpcMessage.Of(json), isFromServer: false, Stopwatch.GetTimestamp(), session ?? Session);

    private void FromServer(string json, string during = null) =>
        _writer.Add(RpcMessage.Of(json), isFromServer: true, Stopwatch.GetTimestamp(), Session, during);

    /// <summary>Fails the requests that are still open, and returns the run.</summary>
    private Task<RunTree> EndAsync()
    {
        _writer.EndAll(Stopwatch.GetTimestamp(), new Failure(RecordStatus.Failed, Message: "The server exited."));
        _run.End(new Outcome(_run.Clock.Now(), null, outputs: default));
        return _rig.RunAsync();
    }
}
