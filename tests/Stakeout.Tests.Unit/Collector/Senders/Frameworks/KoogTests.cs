using System.Text.Json.Nodes;
using static Stakeout.Tests.Collector.Senders.Frameworks.FrameworkSpans;

namespace Stakeout.Tests.Collector.Senders.Frameworks;

public sealed class KoogTests
{
    private const string Scope = "ai.koog";

    [Theory]
    [InlineData("helper", "node:helper(node:ask)")]
    [InlineData("0f8fad5b-d9cb-469f-a165-70867728950e", "node:agent(node:ask)")]
    public async Task An_agent_is_named_by_an_id_that_lasts(string id, string expected)
    {
        var tree = await RunAsync(
            Scope,
            Own(1, ("gen_ai.operation.name", "create_agent"), ("gen_ai.agent.id", id), ("gen_ai.request.model", "gpt-4o")),
            Own(2, ("gen_ai.operation.name", "invoke_agent"), ("gen_ai.agent.id", id)),
            Own(3, ("koog.node.id", "ask"))
        );

        Assert.Equal(expected, tree.Shape());
    }

    [Fact]
    public async Task Masked_content_is_not_captured()
    {
        var span = Own(1, ("gen_ai.operation.name", "chat"), ("gen_ai.input.messages", "HIDDEN:non-empty"))
            .Event("gen_ai.user.message", ("content", "HIDDEN:non-empty"));

        Assert.Equal(ContentState.NotCaptured, (await RunAsync(Scope, span)).Steps.Single().ContentState);
    }

    [Fact]
    public async Task An_event_gives_its_tool_calls()
    {
        var span = Own(1, ("gen_ai.operation.name", "chat"))
            .Event("gen_ai.choice", ("tool_calls", """[{"id":"c1","function":{"name":"add","arguments":"{}"}}]"""));

        Assert.Equal(["assistant: c1 add({})"], (await CallAsync(Scope, span)).OutputMessages.Lines());
    }

    [Fact]
    public async Task Roles_are_in_lower_case()
    {
        var span = Own(
            1,
            ("gen_ai.operation.name", "chat"),
            ("gen_ai.input.messages", """[{"role":"User","parts":[{"type":"text","content":"Hi"}]}]""")
        );

        Assert.Equal(["user: Hi"], (await CallAsync(Scope, span)).InputMessages.Lines());
    }

    private static JsonObject Own(int id, params (string, object)[] attributes) =>
        Span(id, id - 1, "span", [("koog.event.id", $"{id}"), .. attributes]);
}
