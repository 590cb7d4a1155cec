using System.Text.Json;

namespace Stakeout.Tests.Model;

public sealed class GenAiJsonTests
{
    [Theory]
    [InlineData(PartTypes.ToolCall, "[1]", """{"type":"tool_call","arguments":[1]}""")]
    [InlineData(PartTypes.ToolCall, null, """{"type":"tool_call"}""")]
    [InlineData(PartTypes.ToolCallResponse, null, """{"type":"tool_call_response","response":null}""")]
    [InlineData(PartTypes.ServerToolCall, "{}", """{"type":"server_tool_call","server_tool_call":{}}""")]
    [InlineData(PartTypes.Uri, """{"uri":"a"}""", """{"type":"uri","uri":"a"}""")]
    [InlineData(PartTypes.File, "\"hash\"", """{"type":"file","data":"hash"}""")]
    public void A_parts_value_round_trips_under_the_member_for_its_type(string type, string? value, string expected)
    {
        var part = new MessagePart { Type = type, Json = value };

        var json = GenAiJson.Parts([part]);

        Assert.Equal($"[{expected}]", json);
        Assert.Equal([part], GenAiJson.ReadParts(json));
    }

    [Fact]
    public void Broken_JSON_has_no_parts() => Assert.Empty(GenAiJson.ReadParts("["));

    [Theory]
    [InlineData("END_TURN", RecordStatus.Completed, "stop")]
    [InlineData("tool_use", RecordStatus.Completed, "tool_call")]
    [InlineData("MAX_TOKENS", RecordStatus.Completed, "length")]
    [InlineData("SAFETY", RecordStatus.Completed, "content_filter")]
    [InlineData("guardrail_intervened", RecordStatus.Completed, "content_filter")]
    [InlineData("Other", RecordStatus.Completed, "other")]
    [InlineData(null, RecordStatus.Completed, "unknown")]
    [InlineData(null, RecordStatus.Failed, "error")]
    [InlineData(null, RecordStatus.Cancelled, "cancelled")]
    public void A_finish_reason_is_put_in_the_conventions_words(string? reported, RecordStatus status, string expected) =>
        Assert.Equal(expected, FinishReason(MessagePart.FromText("hi"), reported, status));

    [Fact]
    public void A_plain_stop_after_a_tool_call_is_a_tool_call() =>
        Assert.Equal("tool_call", FinishReason(MessagePart.FromToolCall("1", "search", null), "stop", RecordStatus.Completed));

    [Fact]
    public void Arguments_that_are_not_JSON_are_written_as_a_string() =>
        Assert.Equal(
            """[{"id":"1","name":"search","arguments":"{"}]""",
            GenAiJson.ToolCalls([MessagePart.FromToolCall("1", "search", "{")])
        );

    [Fact]
    public void The_flat_form_holds_only_visible_text()
    {
        MessagePart[] parts =
        [
            new() { Type = PartTypes.Reasoning, Text = "hmm" },
            MessagePart.FromText("a"),
            new() { Type = PartTypes.ToolCallResponse, Json = "\"b\"" },
        ];

        Assert.Equal("""[{"role":"tool","content":"ab"}]""", GenAiJson.RolesAndTexts([new RecordedMessage("tool", parts)]));
    }

    private static string FinishReason(MessagePart part, string reported, RecordStatus status)
    {
        var call = new ModelCall
        {
            OutputMessages = [new("assistant", [part])],
            FinishReasons = reported is null ? [] : [reported],
        };
        return JsonElement.Parse(GenAiJson.OutputMessages(call, status))[0].GetProperty("finish_reason").GetString();
    }
}
