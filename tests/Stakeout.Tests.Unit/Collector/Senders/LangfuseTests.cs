using Stakeout.Collector.Spans;

namespace Stakeout.Tests.Collector.Senders;

public sealed class LangfuseTests
{
    [Theory]
    [InlineData("""{"input":70,"output":15,"total":120,"input_cache_read":30,"output_reasoning":5}""")]
    [InlineData("""{"input":70,"output":15,"input_cached_tokens":30,"output_reasoning_tokens":5}""")]
    [InlineData("""{"input":100,"output":20,"total":120,"input_cache_read":30,"output_reasoning":5}""")]
    [InlineData("""{"input":70,"output":20,"cache_read_input_tokens":30}""")]
    [InlineData("""{"input":100,"output":20,"input_priority":70,"input_priority_cache_read":30}""")]
    [InlineData(
        """{"input":0,"output":20,"total":120,"input_cache_read":30,"input_cache_creation":65,"input_ephemeral_5m_input_tokens":65}"""
    )]
    [InlineData("""{"prompt_tokens":100,"completion_tokens":20,"prompt_tokens_details":{"cached_tokens":30}}""")]
    public void Its_buckets_add_up_to_the_whole_input_and_output(string details)
    {
        var usage = Generation($"usage_details={details}").AsCall().Usage;

        Assert.Equal(100, usage.InputTokens);
        Assert.Equal(20, usage.OutputTokens);
        Assert.Equal(30, usage.CacheReadTokens);
    }

    [Theory]
    [InlineData("""{"total":0.5,"input":0.1}""")]
    [InlineData("""{"input":0.2,"output":0.3}""")]
    public void Its_cost_is_the_total_or_else_the_sum(string details) =>
        Assert.Equal(0.5m, Generation($"cost_details={details}").AsCall().CostUsd);

    [Fact]
    public void The_level_of_an_error_fails_the_step()
    {
        var step = Generation("level=ERROR", "status_message=Overloaded").AsStep();

        Assert.Equal(RecordStatus.Failed, step.Status);
        Assert.Equal("Overloaded", step.Error);
    }

    [Fact]
    public void Tools_that_stand_among_the_messages_are_definitions()
    {
        var call = Generation(
                """input=[{"role":"user","content":"Hi"},{"role":"tool","content":{"type":"function","function":{"name":"ask"}}}]"""
            )
            .AsCall();

        Assert.Equal("user[text:Hi]", call.InputMessages.Outline());
        Assert.Contains("\"ask\"", call.ToolDefinitionsJson);
    }

    [Fact]
    public void A_message_whose_role_is_a_tools_name_is_its_result()
    {
        var call = Generation("""input=[{"role":"ask","content":"4","additional_kwargs":{}}]""").AsCall();

        Assert.Equal("""tool[tool_call_response:"4"]""", call.InputMessages.Outline());
    }

    [Fact]
    public void Plain_text_is_the_reply() => Assert.Equal("Hello", Generation("output=Hello").AsCall().OutputText);

    [Fact]
    public void The_start_of_the_completion_gives_the_time_to_the_first_chunk() =>
        Assert.Equal(250, Generation("completion_start_time=\"2026-01-02T03:04:05.250Z\"").AsCall().TimeToFirstChunkMs);

    [Theory]
    [InlineData(null, "support")]
    [InlineData("00000000000000b2", "work")]
    public void The_traces_name_is_only_the_roots(string parent, string expected)
    {
        var span = OneSpan.With("langfuse.observation.type=span", "langfuse.trace.name=support") with { ParentSpanId = parent };

        Assert.Equal(expected, span.AsStep().Name);
    }

    private static Span Generation(params string[] attributes) =>
        OneSpan.With([.. attributes.Append("type=generation").Select(attribute => $"langfuse.observation.{attribute}")]);
}
