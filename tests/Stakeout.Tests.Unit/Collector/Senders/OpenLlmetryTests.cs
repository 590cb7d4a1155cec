namespace Stakeout.Tests.Collector.Senders;

public sealed class OpenLlmetryTests
{
    [Theory]
    [InlineData("""{"input_str":"{'q': 1}","tags":[],"inputs":{"q":1},"kwargs":{}}""")]
    [InlineData("""{"args":[],"kwargs":{"q":1}}""")]
    [InlineData("""{"args":["{\"q\":1}"]}""")]
    [InlineData("""{"q":1}""")]
    public void A_tools_arguments_are_unwrapped(string input) =>
        Assert.Equal(
            """{"q":1}""",
            OneSpan.With("traceloop.span.kind=tool", $"traceloop.entity.input={input}").AsStep().InputsJson
        );

    [Theory]
    [InlineData("workflow", "support")]
    [InlineData("task", "work")]
    public void The_workflows_name_is_only_its_own(string kind, string expected) =>
        Assert.Equal(expected, OneSpan.With($"traceloop.span.kind={kind}", "traceloop.workflow.name=support").AsStep().Name);
}
