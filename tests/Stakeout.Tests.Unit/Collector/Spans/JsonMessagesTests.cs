using Stakeout.Collector.Spans;

namespace Stakeout.Tests.Collector.Spans;

public sealed class JsonMessagesTests
{
    [Theory]
    [InlineData("""[{"role":"assistant","parts":[{"type":"tool_call","id":"c1","name":"ask","arguments":{"q":1}}]}]""")]
    [InlineData("""{"role":"assistant","tool_calls":[{"id":"c1","function":{"name":"ask","arguments":"{\"q\":1}"}}]}""")]
    [InlineData("""{"output":[{"type":"function_call","call_id":"c1","name":"ask","arguments":"{\"q\":1}"}]}""")]
    [InlineData("""{"role":"assistant","content":[{"type":"tool_use","id":"c1","name":"ask","input":{"q":1}}]}""")]
    [InlineData("""[{"role":"assistant","content":[{"toolUse":{"toolUseId":"c1","name":"ask","input":{"q":1}}}]}]""")]
    [InlineData("""{"contents":[{"role":"model","parts":[{"function_call":{"id":"c1","name":"ask","args":{"q":1}}}]}]}""")]
    [InlineData("""{"messages":[[{"type":"ai","content":"","tool_calls":[{"id":"c1","name":"ask","args":{"q":1}}]}]]}""")]
    [InlineData(
        """
            {"generations":[[{"text":"","message":{"lc":1,"type":"constructor","id":["langchain","AIMessage"],"kwargs":{
            "content":[{"type":"tool_use","id":"c1","name":"ask","input":{"q":1}}],
            "tool_calls":[{"id":"c1","name":"ask","args":{"q":1}}]}}}]]}
            """
    )]
    public void A_tool_call_is_read_in_any_form(string json) =>
        Assert.Equal("""assistant[tool_call:c1:ask:{"q":1}]""", JsonMessages.ReadList(json, "user").Outline());

    [Theory]
    [InlineData("""[{"role":"tool","parts":[{"type":"tool_call_response","id":"c1","result":"4"}]}]""")]
    [InlineData("""[{"role":"tool","tool_call_id":"c1","content":"4"}]""")]
    [InlineData("""{"input":[{"type":"function_call_output","call_id":"c1","output":"4"}]}""")]
    [InlineData("""[{"role":"user","content":[{"type":"tool_result","tool_use_id":"c1","content":"4"}]}]""")]
    [InlineData("""[{"role":"user","content":[{"toolResult":{"toolUseId":"c1","content":[{"text":"4"}]}}]}]""")]
    [InlineData("""[{"type":"tool","data":{"tool_call_id":"c1","content":"4"}}]""")]
    public void A_result_is_read_in_any_form(string json) =>
        Assert.Equal("""tool[tool_call_response:c1:"4"]""", JsonMessages.ReadList(json, "user").Outline());

    [Theory]
    [InlineData("""[{"name":"Ann","role":"admin"}]""")]
    [InlineData("""{"message":"Shipped","choices":[]}""")]
    [InlineData("""{"title":"A","content":"B"}""")]
    [InlineData("""[1,2]""")]
    [InlineData("""[{"role":"user","cont""")]
    public void A_structured_answer_stays_text(string json) =>
        Assert.Equal(json, Assert.Single(JsonMessages.ReadList(json, "assistant")).Text);

    [Fact]
    public void Only_half_an_emoji_is_replaced()
    {
        var messages = JsonMessages.ReadList("""[{"role":"user","content":"\ud83d\ude00 \\ud83d \ud83d"}]""", "user");

        Assert.Equal("\ud83d\ude00 \\ud83d \ufffd", Assert.Single(messages).Text);
    }

    [Fact]
    public void A_whole_request_gives_its_instructions_before_its_messages()
    {
        const string Request = """input.value={"system":"Be brief","messages":[{"role":"user","content":"Hi"}]}""";

        var call = OneSpan.With("openinference.span.kind=LLM", Request).AsCall();

        Assert.Equal("system[text:Be brief] user[text:Hi]", call.InputMessages.Outline());
    }

    [Theory]
    [InlineData("""[{"id":"r1","model":"m-2026","choices":[]}]""", "r1", "m-2026")]
    [InlineData("""{"generations":[[{"message":{"id":"r1","response_metadata":{"model_name":"m-2026"}}}]]}""", "r1", "m-2026")]
    [InlineData("""{"generations":[[{"message":{"id":"run-7","response_metadata":{"model_name":"m-1m-1"}}}]]}""", null, "m")]
    [InlineData("""{"id":"car-1","model":"Beetle"}""", null, "m")]
    public void Only_a_real_response_gives_its_id_and_model(string output, string id, string model)
    {
        var call = OneSpan.With("llm.model_name=m", $"output.value={output}").AsCall();

        Assert.Equal(id, call.ResponseId);
        Assert.Equal(model, call.ResponseModel);
    }

    [Fact]
    public void Flattened_content_that_is_a_list_of_parts_is_read_as_parts()
    {
        var span = OneSpan.With("llm.request.type=chat", """gen_ai.prompt.0.content=[{"type":"text","text":"Hi"}]""");

        Assert.Equal("user[text:Hi]", span.AsCall().InputMessages.Outline());
    }
}
