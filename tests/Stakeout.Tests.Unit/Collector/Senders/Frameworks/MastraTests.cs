using System.Text.Json.Nodes;
using static Stakeout.Tests.Collector.Senders.Frameworks.FrameworkSpans;

namespace Stakeout.Tests.Collector.Senders.Frameworks;

public sealed class MastraTests
{
    private const string Scope = "@mastra/otel-exporter";

    [Fact]
    public async Task Plumbing_is_left_out()
    {
        var tree = await RunAsync(
            Scope,
            Own(1, "agent_run", "invoke_agent", ("gen_ai.agent.name", "helper")),
            Own(2, "model_generation", "model_generation"),
            Own(3, "model_step", "agent_step"),
            Own(4, "model_inference", "chat"),
            Own(5, "model_chunk", "model_chunk")
        );

        Assert.Equal("node:helper(node:step(llm))", tree.Shape());
    }

    [Theory]
    [InlineData("mastra.metadata.")]
    [InlineData("")]
    public async Task The_memorys_thread_and_resource_label_the_run(string prefix)
    {
        var run = (
            await RunAsync(
                Scope,
                Own(1, "agent_run", "agent.run", ($"{prefix}threadId", "t-1"), ($"{prefix}resourceId", "ann"))
            )
        ).Run;

        Assert.Equal("t-1", run.ThreadId);
        Assert.Equal("ann", run.UserId);
    }

    [Fact]
    public async Task A_responses_headers_are_not_metadata()
    {
        var tree = await RunAsync(
            Scope,
            Own(1, "model_step", "agent_step", ("mastra.metadata.headers", """{"set-cookie":"a"}"""))
        );

        Assert.Empty(tree.Run.Metadata);
    }

    [Fact]
    public async Task A_generation_before_version_1_is_a_call()
    {
        var span = Own(
            1,
            "model_generation",
            "chat",
            ("mastra.span_id", "1"),
            ("gen_ai.system", "anthropic.messages"),
            ("gen_ai.usage.input_tokens", 3000),
            ("gen_ai.usage.cached_input_tokens", 1000),
            ("input", """{"messages":[{"role":"user","content":"Hi"}]}"""),
            ("output", """{"text":"Cold."}""")
        );

        var call = await CallAsync(Scope, span);

        Assert.Equal(4000, call.Usage.InputTokens);
        Assert.Equal(["user: Hi"], call.InputMessages.Lines());
        Assert.Equal("Cold.", call.OutputText);
    }

    private static JsonObject Own(int id, string type, string operation, params (string, object)[] attributes) =>
        Span(id, id - 1, type, [("mastra.span.type", type), ("gen_ai.operation.name", operation), .. attributes]);
}
