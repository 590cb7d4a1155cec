namespace Stakeout.Tests.Providers.Dialects;

public sealed class OpenAIChatDialectTests
{
    [Theory]
    [InlineData("\"hi\"", "user: text hi")]
    [InlineData("""{"type":"text","text":"hi"}""", "user: text hi")]
    [InlineData("""{"type":"refusal","refusal":"no"}""", "user: refusal no")]
    [InlineData("""{"type":"thinking","thinking":[{"text":"h"},{"text":"m"}]}""", "user: reasoning hm")]
    [InlineData("""{"type":"image_url","image_url":{"url":"u"}}""", """user: uri {"modality":"image","uri":"u"}""")]
    [InlineData("""{"type":"video_url","video_url":"u"}""", """user: uri {"modality":"video","uri":"u"}""")]
    [InlineData("""{"type":"input_audio","input_audio":{"format":"wav","data":"AAAA"}}""", "user: blob(audio/wav) 3")]
    [InlineData("""{"type":"file","file":{"file_data":"data:application/pdf;base64,AAAA"}}""", "user: blob(application/pdf) 3")]
    [InlineData("""{"type":"input_file","file_url":"u"}""", """user: uri {"modality":"document","uri":"u"}""")]
    [InlineData("""{"type":"file","file":{"file_id":"f"}}""", """user: file {"modality":"document","file_id":"f"}""")]
    public void Each_kind_of_part_is_read(string part, string expected) =>
        Assert.Equal([expected], Read.Prompt(Urls.Chat, $$"""{"messages":[{"content":[{{part}}]}]}"""));

    [Theory]
    [InlineData("""{"role":"assistant","reasoning_content":"hm","content":"hi"}""", "assistant: reasoning hm | text hi")]
    [InlineData("""{"role":"assistant","function_call":{"name":"f","arguments":"{}"}}""", "assistant: tool_call f {}")]
    [InlineData("""{"role":"function","content":[{"type":"text","text":"a"},"b"]}""", "tool: tool_call_response \"ab\"")]
    [InlineData("""{"content":"","images":["AAAA"]}""", "user: blob() 3")]
    public void Each_kind_of_message_is_read(string message, string expected) =>
        Assert.Equal([expected], Read.Prompt(Urls.Chat, $$"""{"messages":[{{message}}]}"""));

    [Theory]
    [InlineData("""{"reasoning":"hm"}""", "reasoning hm")]
    [InlineData("""{"audio":{"transcript":"hi"}}""", "text hi")]
    [InlineData("""{"content":null,"refusal":"no"}""", "refusal no")]
    [InlineData("""{"images":[{"type":"image_url","image_url":"u"}]}""", """uri {"modality":"image","uri":"u"}""")]
    [InlineData("""{"function_call":{"name":"f","arguments":{"a":1}}}""", """tool_call f {"a":1}""")]
    [InlineData("""{"content":"hi","tool_calls":[{"function":{"name":""}}]}""", "text hi")]
    public void Each_member_of_a_reply_is_read(string message, string expected) =>
        Assert.Equal([expected], Read.Reply(Urls.Chat, $$"""{"choices":[{"message":{{message}}}]}"""));

    [Fact]
    public void A_stream_that_also_repeats_the_whole_message_is_read_once()
    {
        var reply = Read.Reply(
            Urls.Chat,
            """{"choices":[{"delta":{"content":"Hel"},"message":{"content":"Hel"}}]}""",
            """{"choices":[{"delta":{"content":"lo"},"message":{"content":"Hello"}}]}"""
        );

        Assert.Equal(["text Hello"], reply);
    }

    [Fact]
    public void A_tool_call_takes_its_name_from_a_later_fragment()
    {
        var reply = Read.Reply(
            Urls.Chat,
            """{"choices":[{"delta":{"tool_calls":[{"index":0,"function":{"arguments":"{"}}]}}]}""",
            """{"choices":[{"delta":{"tool_calls":[{"index":0,"id":"c","function":{"name":"f","arguments":"}"}}]}}]}"""
        );

        Assert.Equal(["tool_call c f {}"], reply);
    }

    [Fact]
    public void Without_ids_or_indexes_each_name_starts_a_tool_call()
    {
        var reply = Read.Reply(
            Urls.Chat,
            """{"choices":[{"delta":{"tool_calls":[{"function":{"name":"f"}}]}}]}""",
            """{"choices":[{"delta":{"tool_calls":[{"function":{"name":"g"}}]}}]}"""
        );

        Assert.Equal(["tool_call f", "tool_call g"], reply);
    }

    [Fact]
    public void A_choice_that_ends_in_error_fails_the_call() =>
        Assert.NotNull(Read.Summary(Urls.Chat, """{"choices":[{"finish_reason":"error"}]}""").ErrorMessage);

    [Fact]
    public void Every_count_is_read()
    {
        var response = Read.Summary(
            Urls.Chat,
            """
            {"usage":{"prompt_tokens":100,"completion_tokens":50,
              "prompt_tokens_details":{"cached_tokens":1,"cache_write_tokens":2,"audio_tokens":3},
              "completion_tokens_details":{"reasoning_tokens":4,"audio_tokens":5,"image_tokens":6}}}
            """
        );

        var expected = new TokenUsage
        {
            InputTokens = 100,
            OutputTokens = 50,
            CacheReadTokens = 1,
            CacheCreationTokens = 2,
            InputAudioTokens = 3,
            ReasoningTokens = 4,
            OutputAudioTokens = 5,
            OutputImageTokens = 6,
        };
        Assert.Equal(expected, response.Usage);
    }

    [Theory]
    [InlineData(15, 5)]
    [InlineData(18, 8)]
    public void Reasoning_is_added_to_the_output_only_when_the_total_shows_it_apart(int total, int output)
    {
        var usage = $$"""{"prompt_tokens":10,"completion_tokens":5,"reasoning_tokens":3,"total_tokens":{{total}}}""";

        Assert.Equal(output, Read.Summary(Urls.Chat, $$"""{"usage":{{usage}}}""").Usage.OutputTokens);
    }

    [Fact]
    public void A_gateways_fee_alone_is_not_taken_for_the_cost() =>
        Assert.Null(Read.Summary(Urls.Chat, """{"usage":{"cost":0.01,"is_byok":true}}""").CostUsd);
}
