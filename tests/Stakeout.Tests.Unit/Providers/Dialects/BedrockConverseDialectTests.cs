namespace Stakeout.Tests.Providers.Dialects;

public sealed class BedrockConverseDialectTests
{
    [Theory]
    [InlineData("""{"text":"hi"},{"cachePoint":{}}""", "user: text hi")]
    [InlineData("""{"citationsContent":{"content":[{"text":"h"},{"text":"i"}]}}""", "user: text hi")]
    [InlineData("""{"reasoningContent":{"reasoningText":{"text":"hm"}}}""", "user: reasoning hm")]
    [InlineData(
        """{"toolUse":{"type":"server_tool_use","toolUseId":"c","name":"f","input":1}}""",
        """user: server_tool_call c f {"type":"f","arguments":1}"""
    )]
    [InlineData("""{"image":{"format":"png","source":{"bytes":"AAAA"}}}""", "user: blob(image/png) 3")]
    [InlineData("""{"document":{"format":"pdf","source":{"bytes":"AAAA"}}}""", "user: blob(application/pdf) 3")]
    [InlineData("""{"image":{"source":{"s3Location":{"uri":"u"}}}}""", """user: uri {"modality":"image","uri":"u"}""")]
    [InlineData("""{"hologram":{"x":1}}""", """user: hologram {"x":1}""")]
    public void Each_kind_of_block_is_read(string part, string expected) =>
        Assert.Equal([expected], Read.Prompt(Urls.Converse, $$"""{"messages":[{"content":[{{part}}]}]}"""));

    [Fact]
    public void Instructions_become_a_system_message() =>
        Assert.Equal(
            ["system: text Be brief"],
            Read.Prompt(Urls.Converse, """{"system":[{"text":"Be brief"}],"messages":[]}""")
        );

    [Fact]
    public void A_tool_result_in_a_reply_is_that_of_a_server_tool()
    {
        var reply = Read.Reply(
            Urls.Converse,
            """{"output":{"message":{"content":[{"toolResult":{"toolUseId":"c","content":[{"text":"ok"}]}}]}}}"""
        );

        Assert.Equal(["""server_tool_call_response c {"type":"tool_result","result":"ok"}"""], reply);
    }

    [Fact]
    public void A_prompt_router_names_the_model_that_it_chose() =>
        Assert.Equal("m", Read.Summary(Urls.Converse, """{"trace":{"promptRouter":{"invokedModelId":"m"}}}""").Model);

    [Fact]
    public void The_input_count_includes_the_cache()
    {
        var response = Read.Summary(
            Urls.Converse,
            """
            {"usage":{"inputTokens":1,"outputTokens":9,"cacheReadInputTokens":20,"cacheWriteInputTokens":300,
              "cacheDetails":[{"ttl":"5m","inputTokens":296},{"ttl":"1h","inputTokens":4}]}}
            """
        );

        var expected = new TokenUsage
        {
            InputTokens = 321,
            OutputTokens = 9,
            CacheReadTokens = 20,
            CacheCreationTokens = 300,
            CacheCreationOneHourTokens = 4,
        };
        Assert.Equal(expected, response.Usage);
    }
}
