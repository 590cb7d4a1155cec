using System.Text.Json.Nodes;
using static Stakeout.Tests.Collector.Senders.Frameworks.FrameworkSpans;

namespace Stakeout.Tests.Collector.Senders.Frameworks;

public sealed class StrandsTests
{
    private const string Scope = "strands.telemetry.tracer";
    private const string Details = "gen_ai.client.inference.operation.details";

    [Theory]
    [InlineData("""[{"toolUse":{"toolUseId":"c1","name":"add","input":{}}}]""")]
    [InlineData("""[{"type":"toolUse","toolUseId":"c1","name":"add","input":{}}]""")]
    public async Task A_reply_is_read_in_either_languages_form(string blocks)
    {
        var call = await CallAsync(Scope, Own("chat").Event("gen_ai.choice", ("message", blocks)));

        Assert.Equal(["assistant: c1 add({})"], call.OutputMessages.Lines());
    }

    [Fact]
    public async Task A_prompt_is_read_from_its_events()
    {
        var span = Own("chat")
            .Event("gen_ai.user.message", ("content", """[{"text":"Hi"}]"""))
            .Event("gen_ai.tool.message", ("content", """[{"toolResult":{"toolUseId":"c1","content":[{"text":"3"}]}}]"""));

        Assert.Equal(["user: Hi", "tool: c1 = \"3\""], (await CallAsync(Scope, span)).InputMessages.Lines());
    }

    [Fact]
    public async Task A_tool_has_its_content_from_the_older_events()
    {
        var span = Own("execute_tool")
            .Event("gen_ai.tool.message", ("content", """{"a":1}"""))
            .Event("gen_ai.choice", ("message", "[3]"));

        var tool = (await RunAsync(Scope, span)).Steps.Single();

        Assert.Equal("""{"a":1}""", tool.InputsJson);
        Assert.Equal("[3]", tool.OutputsJson);
    }

    [Fact]
    public async Task A_tool_has_its_content_from_the_newer_events()
    {
        var span = Own("execute_tool")
            .Event(
                Details,
                ("gen_ai.input.messages", """[{"role":"tool","parts":[{"type":"tool_call","arguments":{"a":1}}]}]""")
            )
            .Event(
                Details,
                ("gen_ai.output.messages", """[{"role":"tool","parts":[{"type":"tool_call_response","response":[3]}]}]""")
            );

        var tool = (await RunAsync(Scope, span)).Steps.Single();

        Assert.Equal("""{"a":1}""", tool.InputsJson);
        Assert.Equal("[3]", tool.OutputsJson);
    }

    [Fact]
    public async Task A_tool_that_reports_an_error_has_failed() =>
        Assert.Equal(
            "tool:execute_tool!",
            (await RunAsync(Scope, Own("execute_tool", ("gen_ai.tool.status", "error")))).Shape()
        );

    [Fact]
    public async Task The_framework_is_not_the_provider()
    {
        var call = await CallAsync(Scope, Own("chat", ("gen_ai.request.model", "us.amazon.nova-pro-v1:0")));

        Assert.Equal("aws.bedrock", call.Provider);
    }

    [Theory]
    [InlineData("claude-sonnet-4-5", 4000)]
    [InlineData("gpt-4o", 3000)]
    public async Task Only_Anthropics_input_gains_the_cache(string model, int expected)
    {
        var span = Own(
            "chat",
            ("gen_ai.request.model", model),
            ("gen_ai.usage.input_tokens", 3000),
            ("gen_ai.usage.cache_read_input_tokens", 1000)
        );

        Assert.Equal(expected, (await CallAsync(Scope, span)).Usage.InputTokens);
    }

    private static JsonObject Own(string operation, params (string, object)[] attributes) =>
        Root(operation, [("gen_ai.operation.name", operation), ("gen_ai.system", "strands-agents"), .. attributes]);
}
