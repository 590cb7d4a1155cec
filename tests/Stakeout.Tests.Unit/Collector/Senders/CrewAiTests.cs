using Stakeout.Collector.Spans;

namespace Stakeout.Tests.Collector.Senders;

public sealed class CrewAiTests
{
    [Theory]
    [InlineData("Crew_0b1f6c3e-7d52-4a8e-9c11-5e2f0a9d4b77.kickoff", "Crew.kickoff")]
    [InlineData("Flow_0b1f6c3e-7d52-4a8e-9c11-5e2f0a9d4b77.plan", "Flow.plan")]
    [InlineData("Crew_sales.kickoff", "Crew_sales.kickoff")]
    [InlineData("crewai.workflow", "sales")]
    public void A_crew_has_the_same_name_in_each_run(string name, string expected)
    {
        var span = OneSpan.With("gen_ai.operation.name=chain", "crewai.crew.name=sales") with { Name = name };

        Assert.Equal(expected, span.AsStep().Name);
    }

    [Theory]
    [InlineData("gen_ai.provider.name=crewai", "Writer")]
    [InlineData("crewai.agent.id=a1", "a1")]
    [InlineData("gen_ai.provider.name=openai", null)]
    public void Only_a_crews_agent_reports_a_running_total(string sign, string counter)
    {
        var span = OneSpan.With("traceloop.span.kind=agent", "gen_ai.usage.input_tokens=9", sign) with
        {
            Name = "Writer.agent",
        };

        Assert.Equal(counter, span.AsStep().Attributes.GetValueOrDefault(MergeHints.RunningTotalOf));
    }
}
