namespace Stakeout.Tests.Collector.Senders;

public sealed class LangSmithTests
{
    [Theory]
    [InlineData("""{"q":1}""")]
    [InlineData("eyJxIjoxfQ==")]
    public void The_prompt_of_a_tool_is_its_arguments(string prompt) =>
        Assert.Equal("""{"q":1}""", OneSpan.With("langsmith.span.kind=tool", $"gen_ai.prompt={prompt}").AsStep().InputsJson);

    [Fact]
    public void Details_that_Python_printed_are_read()
    {
        var span = OneSpan.With("langsmith.span.kind=llm", "gen_ai.usage.input_token_details={'audio': 0, 'cache_read': 30}");

        Assert.Equal(30, span.AsCall().Usage.CacheReadTokens);
    }

    [Fact]
    public void The_provider_that_LangChain_names_wins_over_the_guess()
    {
        var span = OneSpan.With("langsmith.span.kind=llm", "gen_ai.system=openai", "langsmith.metadata.ls_provider=groq");

        Assert.Equal("groq", span.AsCall().Provider);
    }

    [Fact]
    public void Only_the_apps_tags_are_kept()
    {
        var span = OneSpan.With("langsmith.span.kind=chain", "langsmith.span.tags=graph:step:1, beta, langsmith:hidden");

        Assert.Equal(["beta"], span.Translate().AsRun.Tags);
    }
}
