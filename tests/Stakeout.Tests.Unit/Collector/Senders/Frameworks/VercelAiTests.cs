using System.Text.Json.Nodes;
using static Stakeout.Tests.Collector.Senders.Frameworks.FrameworkSpans;

namespace Stakeout.Tests.Collector.Senders.Frameworks;

public sealed class VercelAiTests
{
    private const string AnthropicMetadata = """
        {"anthropic":{"usage":{"input_tokens":3000,"cache_read_input_tokens":1000},"cacheCreationInputTokens":200}}
        """;

    [Theory]
    [InlineData("anthropic.messages", 3000, """{"anthropic":{"cacheCreationInputTokens":200,"cacheReadInputTokens":1000}}""")]
    [InlineData("anthropic.messages", 3000, AnthropicMetadata)]
    [InlineData("anthropic.messages", 4200, AnthropicMetadata)]
    [InlineData("amazon-bedrock", 3000, """{"bedrock":{"usage":{"cacheReadInputTokens":1000,"cacheWriteInputTokens":200}}}""")]
    public async Task The_cache_is_in_the_input_once_whichever_way_it_was_counted(string provider, int input, string metadata)
    {
        var span = Request(
            ("ai.model.provider", provider),
            ("ai.usage.promptTokens", input),
            ("ai.response.providerMetadata", metadata)
        );

        var call = await CallAsync("ai", span);

        Assert.Equal(
            new TokenUsage
            {
                InputTokens = 4200,
                CacheReadTokens = 1000,
                CacheCreationTokens = 200,
            },
            call.Usage
        );
    }

    [Theory]
    [InlineData("ai.usage.inputTokenDetails.noCacheTokens", "3000")]
    [InlineData("ai.request.headers.user-agent", "ai/6.0.1")]
    public async Task Version_6_has_Bedrocks_cache_in_the_input_already(string sign, string value)
    {
        var span = Request(
            ("ai.model.provider", "amazon-bedrock"),
            ("ai.usage.inputTokens", 4000),
            ("ai.usage.cachedInputTokens", 1000),
            (sign, value)
        );

        Assert.Equal(4000, (await CallAsync("ai", span)).Usage.InputTokens);
    }

    [Fact]
    public async Task Googles_thoughts_are_output()
    {
        const string metadata =
            """{"google":{"usageMetadata":{"promptTokenCount":10,"candidatesTokenCount":50,"thoughtsTokenCount":30}}}""";
        var span = Request(
            ("ai.usage.promptTokens", 10),
            ("ai.usage.completionTokens", 50),
            ("ai.response.providerMetadata", metadata)
        );

        Assert.Equal(80, (await CallAsync("ai", span)).Usage.OutputTokens);
    }

    [Theory]
    [InlineData("""{"gateway":{"cost":"0.25"}}""", 0.25)]
    [InlineData("""{"openrouter":{"usage":{"cost":0.25}}}""", 0.25)]
    [InlineData("""{"gateway":{"cost":"0"}}""", null)]
    public async Task A_gateways_cost_is_taken_unless_it_charged_nothing(string metadata, double? expected)
    {
        var call = await CallAsync("ai", Request(("ai.response.providerMetadata", metadata)));

        Assert.Equal((decimal?)expected, call.CostUsd);
    }

    [Theory]
    [InlineData("openai.responses", "openai")]
    [InlineData("google.generative-ai", "gcp.gemini")]
    [InlineData("google.vertex.chat", "gcp.vertex_ai")]
    [InlineData("azure.chat", "azure.ai.openai")]
    public async Task A_provider_has_the_conventions_name(string id, string expected) =>
        Assert.Equal(expected, (await CallAsync("ai", Request(("ai.model.provider", id)))).Provider);

    [Theory]
    [InlineData("args", """ "result":4 """)]
    [InlineData("input", """ "output":{"type":"json","value":4} """)]
    public async Task A_prompt_has_its_tool_calls_in_each_versions_form(string arguments, string result)
    {
        var messages = $$"""
            [{"role":"user","content":[{"type":"text","text":"Hi"},{"type":"file","mediaType":"image/png","data":"AAAA"}]},
             {"role":"assistant","content":[{"type":"tool-call","toolCallId":"c1","toolName":"add","{{arguments}}":{"a":1} }]},
             {"role":"tool","content":[{"type":"tool-result","toolCallId":"c1",{{result}} }]}]
            """;

        var call = await CallAsync("ai", Request(("ai.prompt.messages", messages)));

        Assert.Equal(
            ["user: Hi, blob_placeholder", """assistant: c1 add({"a":1})""", "tool: c1 = 4"],
            call.InputMessages.Lines()
        );
    }

    [Fact]
    public async Task A_reply_is_one_message()
    {
        var span = Request(
            ("ai.response.text", "Wait."),
            ("ai.response.toolCalls", """[{"toolCallId":"c1","toolName":"add","input":"{}"}]""")
        );

        Assert.Equal(["assistant: Wait., c1 add({})"], (await CallAsync("ai", span)).OutputMessages.Lines());
    }

    [Fact]
    public async Task Offered_tools_keep_their_schema()
    {
        var span = Request(("ai.prompt.tools", """["{\"name\":\"add\",\"inputSchema\":{\"type\":\"object\"}}"]"""));

        var call = await CallAsync("ai", span);

        Checks.SameJson("""[{"type":"function","name":"add","parameters":{"type":"object"}}]""", call.ToolDefinitionsJson);
    }

    [Fact]
    public async Task A_function_is_a_run_with_its_labels()
    {
        var function = Root(
            "ai.generateText",
            ("ai.operationId", "ai.generateText"),
            ("operation.name", "ai.generateText weather"),
            ("ai.telemetry.functionId", "weather"),
            ("ai.telemetry.metadata.sessionId", "t-1"),
            ("ai.telemetry.metadata.userId", "ann"),
            ("ai.telemetry.metadata.tags", """["beta"]"""),
            ("ai.telemetry.metadata.tenant", "acme")
        );

        var run = (await RunAsync("ai", function)).Run;

        Assert.Equal("weather", run.RunName);
        Assert.Equal("t-1", run.ThreadId);
        Assert.Equal("ann", run.UserId);
        Assert.Equal(["beta"], run.Tags);
        Assert.Equal(new Dictionary<string, string> { ["tenant"] = "acme" }, run.Metadata);
    }

    [Fact]
    public async Task Each_batch_of_embeddings_counts_once()
    {
        var tree = await RunAsync(
            "ai",
            Root("ai.embedMany", ("ai.operationId", "ai.embedMany"), ("ai.usage.tokens", 30)),
            Span(2, 1, "batch", ("ai.operationId", "ai.embedMany.doEmbed"), ("ai.usage.tokens", 10)),
            Span(3, 1, "batch", ("ai.operationId", "ai.embedMany.doEmbed"), ("ai.usage.tokens", 20))
        );

        Assert.Equal("node:ai.embedMany(llm llm)", tree.Shape());
        Assert.Equal(30, tree.Run.Totals.InputTokens);
    }

    [Fact]
    public async Task An_agent_of_version_7_answers_without_its_tools_results()
    {
        const string reply =
            """[{"role":"assistant","parts":[{"type":"tool_call_response","response":4},{"type":"text","content":"Cold."}]}]""";

        var tree = await RunAsync(
            "gen_ai",
            Root("agent", ("gen_ai.operation.name", "invoke_agent"), ("gen_ai.output.messages", reply))
        );

        Assert.Equal("\"Cold.\"", tree.Run.OutputsJson);
    }

    private static JsonObject Request(params (string, object)[] attributes) =>
        Root("request", [("ai.operationId", "ai.generateText.doGenerate"), ("ai.model.id", "house-model"), .. attributes]);
}
