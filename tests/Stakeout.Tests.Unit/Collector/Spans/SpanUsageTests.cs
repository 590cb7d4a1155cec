using Stakeout.Collector.Spans;

namespace Stakeout.Tests.Collector.Spans;

public sealed class SpanUsageTests
{
    [Theory]
    [InlineData("cache_write.input_tokens")]
    [InlineData("cache_write_input_tokens")]
    [InlineData("cache_creation.input_tokens")]
    [InlineData("input_tokens.cache_write")]
    public void Cache_writes_are_read_in_any_spelling(string name) =>
        Assert.Equal(40, Chat($"input_tokens=100 {name}=40").AsCall().Usage.CacheCreationTokens);

    [Theory]
    [InlineData("cached_tokens=30", 100, 20)]
    [InlineData("cached_tokens=30 total_tokens=120", 100, 20)]
    [InlineData("cached_tokens=30 total_tokens=150", 130, 20)]
    [InlineData("cached_tokens=30 total_tokens=151", 100, 20)]
    [InlineData("cached_tokens=30 cache_write_tokens=5 total_tokens=155", 135, 20)]
    [InlineData("cached_tokens=30 reasoning_tokens=7 total_tokens=127", 100, 27)]
    [InlineData("cached_tokens=30 reasoning_tokens=7 total_tokens=157", 130, 27)]
    [InlineData("reasoning_tokens=50", 100, 70)]
    public void Parts_are_added_only_where_the_counts_show_them_left_out(string counts, long input, long output)
    {
        var usage = Chat($"input_tokens=100 output_tokens=20 {counts}").AsCall().Usage;

        Assert.Equal(input, usage.InputTokens);
        Assert.Equal(output, usage.OutputTokens);
    }

    [Theory]
    [InlineData("@traceloop/instrumentation-anthropic", 130)]
    [InlineData("openlit.instrumentation.bedrock", 130)]
    [InlineData("opentelemetry.instrumentation.anthropic", 100)]
    public void The_cache_is_added_for_a_library_that_is_known_to_leave_it_out(string scope, long expected)
    {
        var span = Chat("input_tokens=100 output_tokens=20 cache_read.input_tokens=30 total_tokens=120");

        Assert.Equal(expected, (span with { Source = new([], scope) }).AsCall().Usage.InputTokens);
    }

    [Theory]
    [InlineData("""{"prompt_tokens":130,"completion_tokens":2,"prompt_tokens_details":{"cached_tokens":30}}""")]
    [InlineData("""{"input_tokens":100,"output_tokens":2,"cache_read_input_tokens":30}""")]
    [InlineData("""{"inputTokens":100,"outputTokens":2,"cacheReadInputTokens":30,"totalTokens":132}""")]
    [InlineData("""{"prompt_token_count":130,"candidates_token_count":2,"cached_content_token_count":30}""")]
    [InlineData("""{"input_tokens":130,"output_tokens":2,"total_tokens":132,"input_token_details":{"cache_read":30}}""")]
    public void A_call_without_counts_takes_those_of_its_response(string usage)
    {
        var call = OneSpan.With("openinference.span.kind=LLM", $$"""output.value={"usage":{{usage}}}""").AsCall();

        Assert.Equal(
            new TokenUsage
            {
                InputTokens = 130,
                OutputTokens = 2,
                CacheReadTokens = 30,
            },
            call.Usage
        );
    }

    [Theory]
    [InlineData("gen_ai.usage.cost=0.5")]
    [InlineData("gen_ai.cost.total_cost=0.5")]
    [InlineData("llm.cost.total=0.5")]
    public void A_reported_cost_wins_over_the_price(string cost) =>
        Assert.Equal(0.5m, OneSpan.With("gen_ai.request.model=gpt-4o", "gen_ai.usage.input_tokens=9", cost).AsCall().CostUsd);

    [Fact]
    public void The_zero_that_OpenLIT_reports_for_an_unknown_model_is_no_cost() =>
        Assert.Null(Chat("input_tokens=9 output_tokens=1 cost=0").AsCall().CostUsd);

    [Theory]
    [InlineData("", "openai/gpt-4o", true)]
    [InlineData("crewai", "azure/gpt-4o", true)]
    [InlineData("litellm", "vertex_ai/gemini-2.5-flash", true)]
    [InlineData("litellm", "openrouter/openai/gpt-4o", true)]
    [InlineData("Langchain", "groq/llama-3.3-70b-versatile", true)]
    [InlineData("crewai", "bedrock/converse/us.amazon.nova-pro-v1:0", true)]
    [InlineData("langchain", "us.amazon.nova-pro-v1:0", true)]
    [InlineData("litellm", "ollama/gpt-4o", false)]
    [InlineData("litellm", "openai/gpt-oss-120b", false)]
    public void A_model_behind_a_framework_is_priced_if_its_seller_is_known(string provider, string model, bool isPriced)
    {
        var span = Chat("input_tokens=9 output_tokens=1");
        span.Attributes["gen_ai.system"] = provider;
        span.Attributes["gen_ai.request.model"] = model;

        Assert.Equal(isPriced, span.AsCall().CostUsd > 0);
    }

    private static Span Chat(string counts) => OneSpan.With([.. counts.Split(' ').Select(count => $"gen_ai.usage.{count}")]);
}
