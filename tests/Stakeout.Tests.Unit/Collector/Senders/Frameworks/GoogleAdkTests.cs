using System.Text.Json.Nodes;
using static Stakeout.Tests.Collector.Senders.Frameworks.FrameworkSpans;

namespace Stakeout.Tests.Collector.Senders.Frameworks;

public sealed class GoogleAdkTests
{
    private const string Scope = "gcp.vertex.agent";

    [Theory]
    [InlineData(
        """{"usage_metadata":{"prompt_token_count":100,"candidates_token_count":50,"thoughts_token_count":30,"cached_content_token_count":60}}"""
    )]
    [InlineData(
        """{"usageMetadata":{"promptTokenCount":100,"candidatesTokenCount":50,"thoughtsTokenCount":30,"cachedContentTokenCount":60}}"""
    )]
    [InlineData(
        """{"usage_metadata":{"prompt_token_count":100,"candidates_token_count":80,"thoughts_token_count":30,"cached_content_token_count":60,"total_token_count":180}}"""
    )]
    public async Task The_response_gives_the_cache_and_the_thoughts(string response)
    {
        var call = await CallAsync(
            Scope,
            Call("{}", response, ("gen_ai.usage.input_tokens", 100), ("gen_ai.usage.output_tokens", 50))
        );

        Assert.Equal(
            new TokenUsage
            {
                InputTokens = 100,
                OutputTokens = 80,
                CacheReadTokens = 60,
                ReasoningTokens = 30,
            },
            call.Usage
        );
    }

    [Fact]
    public async Task Without_content_the_thoughts_are_still_output()
    {
        var span = Call("{}", "{}", ("gen_ai.usage.output_tokens", 50), ("gen_ai.usage.experimental.reasoning_tokens", 30));

        Assert.Equal(80, (await CallAsync(Scope, span)).Usage.OutputTokens);
    }

    [Fact]
    public async Task The_bodies_give_the_messages()
    {
        const string request =
            """{"config":{"system_instruction":"Be brief."},"contents":[{"role":"user","parts":[{"text":"Hi"}]}]}""";
        const string response =
            """{"content":{"role":"model","parts":[{"function_call":{"id":"c1","name":"add","args":{}}}]}}""";

        var call = await CallAsync(Scope, Call(request, response));

        Assert.Equal(["system: Be brief.", "user: Hi"], call.InputMessages.Lines());
        Assert.Equal(["assistant: c1 add({})"], call.OutputMessages.Lines());
    }

    [Fact]
    public async Task A_response_that_is_only_an_error_fails_the_call()
    {
        var tree = await RunAsync(Scope, Call("{}", """{"error_code":"SAFETY","error_message":"Blocked."}"""));

        Assert.Equal("Blocked.", tree.Steps.Single().Error);
    }

    [Fact]
    public async Task The_span_that_merges_tools_is_no_step()
    {
        var tree = await RunAsync(Scope, Root("agent_run [helper]"), Tool(2, "add"), Tool(3, "(merged tools)"));

        Assert.Equal("node:helper(tool:add)", tree.Shape());
    }

    [Fact]
    public async Task The_session_is_the_thread() =>
        Assert.Equal("t-1", (await RunAsync(Scope, Call("{}", "{}", ("gcp.vertex.agent.session_id", "t-1")))).Run.ThreadId);

    private static JsonObject Call(string request, string response, params (string, object)[] attributes) =>
        Root(
            "call_llm",
            [
                ("gen_ai.system", Scope),
                ("gen_ai.request.model", "gemini-2.5-flash"),
                ($"{Scope}.llm_request", request),
                ($"{Scope}.llm_response", response),
                .. attributes,
            ]
        );

    private static JsonObject Tool(int id, string name) =>
        Span(
            id,
            1,
            "tool",
            ("gen_ai.operation.name", "execute_tool"),
            ("gen_ai.tool.name", name),
            ($"{Scope}.llm_request", "{}"),
            ($"{Scope}.tool_call_args", "N/A")
        );
}
