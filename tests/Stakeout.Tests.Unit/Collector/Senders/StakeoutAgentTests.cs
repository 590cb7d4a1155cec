namespace Stakeout.Tests.Collector.Senders;

public sealed class StakeoutAgentTests
{
    [Fact]
    public void Its_run_is_a_workflow_with_the_graphs_name_and_inputs()
    {
        var step = OneSpan
            .With("stakeout.graph_id=support", "stakeout.run_id=0b1f6c3e-7d52-4a8e-9c11-5e2f0a9d4b77", "stakeout.run_inputs=Hi")
            .AsStep();

        Assert.Equal("support", step.Name);
        Assert.Equal("\"Hi\"", step.InputsJson);
    }

    [Fact]
    public void A_nodes_events_are_its_messages()
    {
        var span = OneSpan.With("stakeout.event_type=node_end", "gen_ai.usage.input_tokens=9") with
        {
            Events =
            [
                new("gen_ai.content.prompt", OneSpan.Parse("""body=[{"role":"human","content":"Hi"}]""")),
                new("gen_ai.content.completion", OneSpan.Parse("body=Hello")),
            ],
        };

        var call = span.AsCall();

        Assert.Equal("user[text:Hi] assistant[text:Hello]", call.InputMessages.Concat(call.OutputMessages).Outline());
    }

    [Theory]
    [InlineData("claude-sonnet-4-5", 130)]
    [InlineData("gpt-4o", 100)]
    public void Only_Anthropics_input_has_the_cache_added(string model, long expected)
    {
        var span = OneSpan.With(
            "stakeout.event_type=node_end",
            $"gen_ai.request.model={model}",
            "gen_ai.usage.input_tokens=100",
            "gen_ai.usage.cache_read_input_tokens=30"
        );

        Assert.Equal(expected, span.AsCall().Usage.InputTokens);
    }

    [Fact]
    public void A_failure_has_the_type_in_its_message()
    {
        var span = OneSpan.With("stakeout.event_type=error") with { IsError = true, StatusMessage = "KeyError: 'id'" };

        Assert.Equal("KeyError", span.AsStep().ErrorType);
    }
}
