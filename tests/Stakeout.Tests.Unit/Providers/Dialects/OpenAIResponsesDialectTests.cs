namespace Stakeout.Tests.Providers.Dialects;

public sealed class OpenAIResponsesDialectTests
{
    [Theory]
    [InlineData("\"hi\"", "user: text hi")]
    [InlineData("""{"role":"developer","content":[{"type":"input_text","text":"hi"}]}""", "developer: text hi")]
    [InlineData("""{"type":"custom_tool_call","call_id":"c","name":"f","input":"1"}""", "assistant: tool_call c f 1")]
    [InlineData("""{"type":"function_call_output","call_id":"c","output":"ok"}""", "tool: tool_call_response c \"ok\"")]
    [InlineData(
        """{"type":"reasoning","summary":[{"text":"a"}],"content":[{"text":"b"}]}""",
        "assistant: reasoning a | reasoning b"
    )]
    [InlineData("""{"type":"image_generation_call","result":"AAAA"}""", "assistant: blob(image/png) 3")]
    [InlineData("""{"type":"x_call"}""", """assistant: server_tool_call x {"type":"x","arguments":{"type":"x_call"}}""")]
    [InlineData("""{"type":"compaction"}""", """assistant: compaction {"type":"compaction"}""")]
    public void Each_kind_of_item_is_read(string item, string expected) =>
        Assert.Equal([expected], Read.Prompt(Urls.Responses, $$"""{"model":"m","input":[{{item}}]}"""));

    [Fact]
    public void Instructions_become_a_system_message() =>
        Assert.Equal(["system: text Be brief"], Read.Prompt(Urls.Responses, """{"model":"m","instructions":"Be brief"}"""));

    [Fact]
    public void A_stored_prompt_needs_no_model() => Assert.NotNull(Read.Request(Urls.Responses, """{"prompt":{"id":"p"}}"""));

    [Fact]
    public void Without_a_closing_event_the_deltas_are_the_reply()
    {
        var reply = Read.Reply(
            Urls.Responses,
            """{"type":"response.created","response":{"status":"in_progress"}}""",
            """{"type":"response.reasoning_text.delta","delta":"hm"}""",
            """{"type":"response.output_text.delta","delta":"hi"}""",
            """{"type":"response.output_item.added","item":{"type":"function_call","call_id":"c","name":"f"}}""",
            """{"type":"response.function_call_arguments.delta","delta":"{}"}"""
        );

        Assert.Equal(["reasoning hm", "text hi", "tool_call c f {}"], reply);
    }

    [Fact]
    public void Only_searches_are_counted_among_web_actions()
    {
        var response = Read.Summary(
            Urls.Responses,
            """
            {"output":[{"type":"web_search_call"},{"type":"web_search_call","action":{"type":"search"}},
                       {"type":"web_search_call","action":{"type":"open_page"}},{"type":"message"}]}
            """
        );

        Assert.Equal(2, response.Usage.WebSearches);
    }

    [Theory]
    [InlineData("""{"status":"completed"}""", "completed")]
    [InlineData("""{"status":"incomplete","incomplete_details":{"reason":"max_output_tokens"}}""", "max_output_tokens")]
    public void The_finish_reason_is_the_most_exact_one(string body, string expected) =>
        Assert.Equal([expected], Read.Summary(Urls.Responses, body).FinishReasons);

    [Theory]
    [InlineData("""{"type":"error","message":"No"}""", "No")]
    [InlineData("""{"status":"failed","error":{"message":"No"}}""", "No")]
    [InlineData("""{"status":"failed"}""", "The provider reported an error.")]
    public void A_failure_is_read(string body, string expected) =>
        Assert.Equal(expected, Read.Summary(Urls.Responses, body).ErrorMessage);
}
