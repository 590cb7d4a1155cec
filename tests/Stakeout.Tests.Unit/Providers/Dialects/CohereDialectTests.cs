namespace Stakeout.Tests.Providers.Dialects;

public sealed class CohereDialectTests
{
    [Fact]
    public void A_whole_reply_is_read()
    {
        var reply = Read.Reply(
            Urls.Cohere,
            """{"message":{"tool_plan":"hm","tool_calls":[{"id":"c","function":{"name":"f","arguments":"{}"}}]}}"""
        );

        Assert.Equal(["reasoning hm", "tool_call c f {}"], reply);
    }

    [Fact]
    public void A_tool_calls_arguments_are_joined_from_fragments()
    {
        var reply = Read.Reply(
            Urls.Cohere,
            """{"index":1,"delta":{"message":{"tool_calls":{"id":"c","function":{"name":"f","arguments":"{"}}}}}""",
            """{"index":1,"delta":{"message":{"tool_calls":{"function":{"arguments":"}"}}}}}"""
        );

        Assert.Equal(["tool_call c f {}"], reply);
    }

    [Theory]
    [InlineData("ERROR", "ERROR")]
    [InlineData("TIMEOUT", "TIMEOUT")]
    [InlineData("MAX_TOKENS", null)]
    public void Only_some_finish_reasons_are_failures(string reason, string errorType) =>
        Assert.Equal(errorType, Read.Summary(Urls.Cohere, $$"""{"finish_reason":"{{reason}}"}""").ErrorType);
}
