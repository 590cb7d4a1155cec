using System.Text.Json.Nodes;
using static Stakeout.Tests.Collector.Senders.Frameworks.FrameworkSpans;

namespace Stakeout.Tests.Collector.Senders.Frameworks;

public sealed class PydanticAiTests
{
    private const string Scope = "pydantic-ai";

    [Fact]
    public async Task The_reported_cost_is_taken() =>
        Assert.Equal(0.5m, (await CallAsync(Scope, Chat(("operation.cost", "0.5")))).CostUsd);

    [Fact]
    public async Task The_older_spans_make_an_agent_with_its_tool()
    {
        var tree = await RunAsync(
            Scope,
            Root("agent run", ("agent_name", "helper"), ("model_name", "gpt-4o"), ("final_result", "Cold.")),
            Span(2, 1, "running tools"),
            Span(3, 2, "running tool", ("gen_ai.tool.name", "add"), ("tool_arguments", """{"a":1}"""))
        );

        Assert.Equal("node:helper(tool:add)", tree.Shape());
        Assert.Equal("\"Cold.\"", tree.Run.OutputsJson);
        Assert.Equal("""{"a":1}""", tree.Steps[^1].InputsJson);
    }

    [Fact]
    public async Task The_first_version_has_its_messages_in_one_attribute()
    {
        const string events = """
            [{"event.name":"gen_ai.user.message","role":"user","content":"Hi"},
             {"event.name":"gen_ai.tool.message","role":"tool","id":"c1","content":"3"},
             {"event.name":"gen_ai.choice","message":{"role":"assistant","content":"Cold."}}]
            """;

        var call = await CallAsync(Scope, Chat(("events", events)));

        Assert.Equal(["user: Hi", "tool: c1 = \"3\""], call.InputMessages.Lines());
        Assert.Equal("Cold.", call.OutputText);
    }

    [Fact]
    public async Task The_request_parameters_give_the_offered_tools()
    {
        var span = Chat(("model_request_parameters", """{"function_tools":[{"name":"add","parameters_json_schema":{}}]}"""));

        Checks.SameJson(
            """[{"type":"function","name":"add","parameters":{}}]""",
            (await CallAsync(Scope, span)).ToolDefinitionsJson
        );
    }

    [Fact]
    public async Task A_tool_that_waits_for_approval_has_not_failed()
    {
        var span = Root("tool", ("gen_ai.tool.name", "pay"), ("pydantic_ai.tool.deferral.name", "ApprovalRequired")).Failed("");

        Assert.Equal("tool:pay", (await RunAsync(Scope, span)).Shape());
    }

    private static JsonObject Chat(params (string, object)[] attributes) =>
        Root("chat", [("gen_ai.operation.name", "chat"), ("logfire.json_schema", "{}"), .. attributes]);
}
