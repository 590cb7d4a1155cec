using static Stakeout.Tests.Collector.Senders.Frameworks.FrameworkSpans;

namespace Stakeout.Tests.Collector.Senders.Frameworks;

public sealed class LlamaIndexTests
{
    private const string Scope = "llamaindex.opentelemetry.tracer";

    [Fact]
    public async Task Events_tell_what_each_span_is()
    {
        var tree = await RunAsync(
            Scope,
            Root("FunctionAgent.run-0f8fad5b-d9cb"),
            Span(2, 1, "FunctionTool.acall"),
            Span(3, 2, "Retriever.retrieve").Event("RetrievalStartEvent", ("str_or_query_bundle", "Oslo")),
            Span(4, 3, "Embedding.get_query_embedding").Event("EmbeddingStartEvent", ("model_dict.model_name", "small")),
            Span(5, 1, "TokenTextSplitter.split_text")
        );

        Assert.Equal("node:FunctionAgent(tool:FunctionTool(retriever:Retriever.retrieve(llm)))", tree.Shape());
    }

    [Fact]
    public async Task A_chat_has_its_messages()
    {
        var span = Root("OpenAI.chat")
            .Event("LLMChatStartEvent", ("messages", """[{"role":"user","blocks":[{"block_type":"text","text":"Hi"}]}]"""))
            .Event(
                "LLMChatEndEvent",
                (
                    "response.message.blocks",
                    """[{"block_type":"tool_call","tool_call_id":"c1","tool_name":"add","tool_kwargs":"{}"}]"""
                )
            );

        var call = await CallAsync(Scope, span);

        Assert.Equal(["user: Hi"], call.InputMessages.Lines());
        Assert.Equal(["assistant: c1 add({})"], call.OutputMessages.Lines());
    }

    [Theory]
    [InlineData("usage.prompt_tokens", 4000, "usage.prompt_tokens_details.cached_tokens")]
    [InlineData("usage.input_tokens", 3000, "usage.cache_read_input_tokens")]
    [InlineData("usage_metadata.prompt_token_count", 4000, "usage_metadata.cached_content_token_count")]
    public async Task The_providers_own_response_gives_the_counts(string inputName, int input, string cacheName)
    {
        var span = Root("LLM.chat")
            .Event("LLMChatStartEvent")
            .Event("LLMChatEndEvent", ($"response.raw.{inputName}", input), ($"response.raw.{cacheName}", 1000));

        Assert.Equal(new TokenUsage { InputTokens = 4000, CacheReadTokens = 1000 }, (await CallAsync(Scope, span)).Usage);
    }
}
