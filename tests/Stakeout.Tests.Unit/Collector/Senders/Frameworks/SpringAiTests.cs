using System.Text.Json.Nodes;
using static Stakeout.Tests.Collector.Senders.Frameworks.FrameworkSpans;

namespace Stakeout.Tests.Collector.Senders.Frameworks;

public sealed class SpringAiTests
{
    private const string Scope = "org.springframework.boot";

    [Fact]
    public async Task Each_kind_becomes_its_step()
    {
        var tree = await RunAsync(
            Scope,
            Root("client", ("spring.ai.kind", "chat_client")),
            Span(
                2,
                1,
                "query",
                ("spring.ai.kind", "vector_store"),
                ("db.operation.name", "query"),
                ("db.collection.name", "faq")
            ),
            Span(3, 1, "add", ("spring.ai.kind", "vector_store"), ("db.operation.name", "add")),
            Span(
                4,
                1,
                "tool",
                ("spring.ai.kind", "tool_call"),
                ("gen_ai.operation.name", "framework"),
                ("spring.ai.tool.definition.name", "pay")
            )
        );

        Assert.Equal("node:client(retriever:faq tool:pay)", tree.Shape());
    }

    [Fact]
    public async Task The_conversation_is_the_thread()
    {
        var tree = await RunAsync(
            Scope,
            Root("client", ("spring.ai.kind", "chat_client"), ("spring.ai.chat.client.conversation.id", "t-1"))
        );

        Assert.Equal("t-1", tree.Run.ThreadId);
    }

    [Theory]
    [InlineData("anthropic", 4000)]
    [InlineData("bedrock_converse", 4000)]
    [InlineData("openai", 3000)]
    public async Task The_input_gains_the_cache_where_the_provider_counts_it_apart(string provider, int expected)
    {
        var span = Chat(2, 3000, ("gen_ai.system", provider), ("gen_ai.usage.cache_read.input_tokens", "1000"));

        Assert.Equal(expected, (await CallAsync(Scope, span)).Usage.InputTokens);
    }

    [Fact]
    public async Task The_running_totals_of_version_1_count_once()
    {
        var tools = ("spring.ai.model.request.tool.names", """["pay"]""");

        var tree = await RunAsync(Scope, Root("request"), Chat(2, 100, tools), Chat(3, 250, tools));

        Assert.Equal([100, 150], tree.Calls().Select(call => (int?)call.Usage.InputTokens));
    }

    private static JsonObject Chat(int id, int input, params (string, object)[] attributes) =>
        Traces.Span(
            id,
            1,
            "chat",
            10 * id,
            (10 * id) + 5,
            [("gen_ai.operation.name", "chat"), ("gen_ai.usage.input_tokens", $"{input}"), .. attributes]
        );
}
