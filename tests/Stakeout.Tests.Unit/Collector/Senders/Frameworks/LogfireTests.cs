using System.Text.Json.Nodes;
using static Stakeout.Tests.Collector.Senders.Frameworks.FrameworkSpans;

namespace Stakeout.Tests.Collector.Senders.Frameworks;

public sealed class LogfireTests
{
    private const string Scope = "logfire.openai";

    [Fact]
    public async Task A_clients_call_is_read_from_its_bodies()
    {
        var span = Root(
            "Chat Completion with {request_data[model]!r}",
            ("logfire.json_schema", "{}"),
            ("request_data", """{"model":"gpt-4o","messages":[{"role":"user","content":"Hi"}]}"""),
            (
                "response_data",
                """{"message":{"role":"assistant","content":"Cold."},"usage":{"prompt_tokens":1000,"completion_tokens":100}}"""
            )
        );

        var call = await CallAsync(Scope, span);

        Assert.Equal(["user: Hi"], call.InputMessages.Lines());
        Assert.Equal("Cold.", call.OutputText);
        Assert.Equal(0.0035m, call.CostUsd);
    }

    [Fact]
    public async Task A_stream_counts_once() =>
        Assert.Equal("llm", (await RunAsync(Scope, Root("request"), Stream(2, "span"), Stream(3, "log"))).Shape());

    [Fact]
    public async Task A_span_that_is_only_announced_is_no_step() =>
        Assert.Null(await RunAsync(Scope, Stream(2, "pending_span")));

    private static JsonObject Stream(int id, string type) =>
        Span(
            id,
            1,
            "stream",
            ("logfire.json_schema", "{}"),
            ("logfire.span_type", type),
            ("request_data", """{"model":"gpt-4o","stream":true}""")
        );
}
