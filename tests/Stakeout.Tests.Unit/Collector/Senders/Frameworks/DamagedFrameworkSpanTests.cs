using System.Text.Json.Nodes;
using static Stakeout.Tests.Collector.Senders.Frameworks.FrameworkSpans;

namespace Stakeout.Tests.Collector.Senders.Frameworks;

public sealed class DamagedFrameworkSpanTests
{
    private static readonly string[] Scopes =
    [
        "gen_ai",
        "pydantic-ai",
        "org.springframework.boot",
        "llamaindex.opentelemetry.tracer",
    ];

    private static readonly string[] SpanNames =
    [
        "claude_code.llm_request",
        "claude_code.tool",
        "agent_run [",
        "-",
        "Tool.call",
    ];

    private static readonly string[] EventNames =
    [
        "gen_ai.choice",
        "gen_ai.tool.message",
        "LLMChatStartEvent",
        "LLMChatEndEvent",
    ];

    // What makes a span a framework's
    private static readonly (string, object)[] Marks =
    [
        ("ai.operationId", "ai.streamText.doStream"),
        ("ai.operationId", "ai.embed.doEmbed"),
        ("gen_ai.system", "strands-agents"),
        ("gen_ai.operation.name", "chat"),
        ("gen_ai.operation.name", "execute_tool"),
        ("gen_ai.operation.name", "invoke_agent"),
        ("logfire.json_schema", "{}"),
        ("logfire.span_type", "log"),
        ("koog.event.id", "1"),
        ("mastra.span.type", "model_generation"),
    ];

    private static readonly string[] Names = """
        ai.prompt.messages ai.prompt.tools ai.values ai.response.toolCalls ai.response.providerMetadata ai.usage.inputTokens
        ai.response.msToFirstChunk gcp.vertex.agent.llm_request gcp.vertex.agent.llm_response gen_ai.usage.output_tokens
        gen_ai.usage.experimental.reasoning_tokens gen_ai.input.messages request_data duration events model_request_parameters
        spring.ai.model.request.tool.names input output input_tokens cache_read_tokens ttft_ms tool_input content message messages
        tool_calls response.message.blocks response.raw.usage.input_tokens response.raw.usage.cache_read_input_tokens
        """.Split([' ', '\n', '\r'], StringSplitOptions.RemoveEmptyEntries);

    private static readonly string[] Values =
    [
        "[{",
        "[1,null,[],\"\\ud800\"]",
        "-1",
        "1e28",
        "9223372036854775807",
        """{"model":"m","stream":true,"contents":3,"content":{"parts":[7,{}]},"config":{"tools":1},"usage_metadata":{}}""",
        """{"anthropic":{"usage":{"input_tokens":9223372036854775807}},"gateway":{"cost":{"a":1}},"messages":[4]}""",
        """[{"role":5,"content":[{"type":"file"},{"type":"tool-result"},{"type":"tool-call"}],"blocks":[{}]},{"toolUse":1}]""",
        """[{"event.name":"gen_ai.choice"},{"event.name":"gen_ai.tool.message"}]""",
    ];

    [Fact]
    public async Task No_value_keeps_a_span_from_being_read()
    {
        var random = new Random(7);
        using var database = new CollectorDatabase();
        var requests = Enumerable.Range(1, 600).Select(id => Request(random.GetItems(Scopes, 1)[0], Damaged(id, random)));

        var result = await database.Store.ImportAsync(string.Join('\n', requests));

        Assert.Equal(600, result.Steps + result.OtherSpans);
    }

    private static JsonObject Damaged(int id, Random random)
    {
        (string, object)[] attributes = [.. random.GetItems(Marks, 3), .. Pairs(random)];
        var span = Traces.Span(id, 0, random.GetItems(SpanNames, 1)[0], 0, 1, attributes);
        return span.Event(random.GetItems(EventNames, 1)[0], Pairs(random));
    }

    private static (string, object)[] Pairs(Random random) =>
        [.. Names.Select(name => (name, (object)Values[random.Next(Values.Length)])).Where(_ => random.Next(2) == 0)];
}
