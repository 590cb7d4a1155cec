namespace Stakeout.Tests.Providers.Dialects;

public sealed class GeminiDialectTests
{
    [Theory]
    [InlineData("""{"thought":true,"text":"hm"}""", "user: reasoning hm")]
    [InlineData("""{"text":null,"function_call":{"name":"f","args":{}}}""", "user: tool_call f {}")]
    [InlineData("""{"inline_data":{"mime_type":"image/png","data":"AAAA"}}""", "user: blob(image/png) 3")]
    [InlineData(
        """{"fileData":{"mimeType":"audio/wav","fileUri":"u"}}""",
        """user: uri {"modality":"audio","mime_type":"audio/wav","uri":"u"}"""
    )]
    [InlineData(
        """{"executableCode":1}""",
        """user: server_tool_call code_execution {"type":"code_execution","arguments":1}"""
    )]
    [InlineData("""{"codeExecutionResult":1}""", """user: server_tool_call_response {"type":"code_execution","result":1}""")]
    [InlineData("""{"hologram":1}""", """user: unknown {"hologram":1}""")]
    [InlineData("""{"functionResponse":{"name":"f","response":{}}}""", "tool: tool_call_response f {}")]
    public void Each_kind_of_part_is_read(string part, string expected) =>
        Assert.Equal([expected], Read.Prompt(Urls.Gemini, $$"""{"contents":[{"parts":[{{part}}]}]}"""));

    [Fact]
    public void Each_speaker_has_its_common_role()
    {
        var prompt = Read.Prompt(
            Urls.Gemini,
            """{"system_instruction":"a","contents":["b",{"role":"model","parts":{"text":"c"}}]}"""
        );

        Assert.Equal(["system: text a", "user: text b", "assistant: text c"], prompt);
    }

    [Theory]
    [InlineData("""{"candidates":[{"finishReason":"STOP"}]}""", "STOP")]
    [InlineData("""{"candidates":[{"finishReason":2}]}""", "MAX_TOKENS")]
    [InlineData("""{"candidates":[{"finishReason":99}]}""", "99")]
    [InlineData("""{"promptFeedback":{"blockReason":"OTHER"}}""", "OTHER")]
    [InlineData("""{"promptFeedback":{"blockReason":1}}""", "SAFETY")]
    public void A_finish_reason_is_read_in_each_form(string body, string expected) =>
        Assert.Equal([expected], Read.Summary(Urls.Gemini, body).FinishReasons);

    [Fact]
    public void Every_count_is_read()
    {
        var response = Read.Summary(
            Urls.Gemini,
            """
            {"usageMetadata":{"promptTokenCount":100,"toolUsePromptTokenCount":10,"cachedContentTokenCount":30,
              "candidatesTokenCount":50,"thoughtsTokenCount":7,
              "promptTokensDetails":[{"modality":"TEXT","tokenCount":80},{"modality":"AUDIO","tokenCount":20}],
              "toolUsePromptTokensDetails":[{"modality":4,"tokenCount":1}],
              "cacheTokensDetails":[{"modality":"AUDIO","tokenCount":2}],
              "candidatesTokensDetails":[{"modality":"AUDIO","tokenCount":3},{"modality":2,"tokenCount":4}]}}
            """
        );

        var expected = new TokenUsage
        {
            InputTokens = 110,
            OutputTokens = 57,
            ReasoningTokens = 7,
            CacheReadTokens = 30,
            InputAudioTokens = 21,
            CacheReadAudioTokens = 2,
            OutputAudioTokens = 3,
            OutputImageTokens = 4,
        };
        Assert.Equal(expected, response.Usage);
    }

    [Theory]
    [InlineData("""{"usageMetadata":{"promptTokenCount":5,"totalTokenCount":5}}""", 0)]
    [InlineData("""{"usageMetadata":{"promptTokenCount":5}}""", null)]
    [InlineData("""{"usageMetadata":{}}""", null)]
    public void A_missing_output_count_is_zero_only_when_the_total_shows_it(string body, int? expected) =>
        Assert.Equal(expected, Read.Summary(Urls.Gemini, body).Usage.OutputTokens);
}
