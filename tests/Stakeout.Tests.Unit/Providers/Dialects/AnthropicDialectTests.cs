namespace Stakeout.Tests.Providers.Dialects;

public sealed class AnthropicDialectTests
{
    [Theory]
    [InlineData("""{"type":"thinking","thinking":"hm"}""", "user: reasoning hm")]
    [InlineData("""{"type":"redacted_thinking","data":"opaque"}""", "user: redacted_thinking")]
    [InlineData("""{"type":"tool_use","id":"c","name":"f","input":{}}""", "user: tool_call c f {}")]
    [InlineData(
        """{"type":"server_tool_use","id":"c","name":"f","input":1}""",
        """user: server_tool_call c f {"type":"f","arguments":1}"""
    )]
    [InlineData(
        """{"type":"x_tool_result","tool_use_id":"c","content":1}""",
        """user: server_tool_call_response c {"type":"x_tool_result","result":1}"""
    )]
    [InlineData(
        """{"type":"image","source":{"type":"base64","media_type":"image/png","data":"AAAA"}}""",
        "user: blob(image/png) 3"
    )]
    [InlineData("""{"type":"image","source":{"type":"url","url":"u"}}""", """user: uri {"modality":"image","uri":"u"}""")]
    [InlineData(
        """{"type":"document","source":{"type":"file","file_id":"f"}}""",
        """user: file {"modality":"document","file_id":"f"}"""
    )]
    [InlineData("""{"type":"hologram"}""", """user: hologram {"type":"hologram"}""")]
    public void Each_kind_of_block_is_read(string part, string expected) =>
        Assert.Equal([expected], Read.Prompt(Urls.Anthropic, $$"""{"model":"m","messages":[{"content":[{{part}}]}]}"""));

    [Fact]
    public void A_users_message_of_tool_results_has_the_tool_role()
    {
        var prompt = Read.Prompt(
            Urls.Anthropic,
            """
            {"model":"m","messages":[{"role":"user","content":[{"type":"tool_result","tool_use_id":"c","content":"ok"}]}]}
            """
        );

        Assert.Equal(["tool: tool_call_response c \"ok\""], prompt);
    }

    [Fact]
    public void An_image_in_a_tool_result_becomes_a_placeholder()
    {
        var prompt = Read.Prompt(
            Urls.Anthropic,
            """
            {"model":"m","messages":[{"content":[{"type":"tool_result","content":[
              {"type":"image","source":{"type":"base64","media_type":"image/png","data":"AAAA"}}]}]}]}
            """
        );

        Assert.Contains("\"size\":3", Assert.Single(prompt));
        Assert.DoesNotContain("AAAA", Assert.Single(prompt));
    }

    [Fact]
    public void Counting_tokens_on_Vertex_is_no_model_call() =>
        Assert.Null(
            Read.Request("https://llm.example/models/count-tokens:rawPredict", """{"anthropic_version":"v","messages":[]}""")
        );

    [Fact]
    public void A_whole_reply_keeps_its_blocks_apart()
    {
        var reply = Read.Reply(Urls.Anthropic, """{"content":[{"type":"text","text":"a"},{"type":"text","text":"b"}]}""");

        Assert.Equal(["text a", "text b"], reply);
    }

    [Fact]
    public void A_server_tools_arguments_are_joined_from_fragments()
    {
        var reply = Read.Reply(
            Urls.Anthropic,
            """{"type":"content_block_start","content_block":{"type":"server_tool_use","id":"c","name":"f"}}""",
            """{"type":"content_block_delta","delta":{"partial_json":"[1"}}""",
            """{"type":"content_block_delta","delta":{"partial_json":"]"}}"""
        );

        Assert.Equal(["""server_tool_call c f {"type":"f","arguments":[1]}"""], reply);
    }

    [Fact]
    public void The_input_count_includes_the_cache()
    {
        var response = Read.Summary(
            Urls.Anthropic,
            """
            {"usage":{"input_tokens":1,"output_tokens":9,"cache_read_input_tokens":20,"cache_creation_input_tokens":300,
              "cache_creation":{"ephemeral_1h_input_tokens":4},"output_tokens_details":{"thinking_tokens":5}}}
            """
        );

        var expected = new TokenUsage
        {
            InputTokens = 321,
            OutputTokens = 9,
            CacheReadTokens = 20,
            CacheCreationTokens = 300,
            CacheCreationOneHourTokens = 4,
            ReasoningTokens = 5,
        };
        Assert.Equal(expected, response.Usage);
    }
}
