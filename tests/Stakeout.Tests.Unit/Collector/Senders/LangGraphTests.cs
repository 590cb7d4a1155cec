namespace Stakeout.Tests.Collector.Senders;

public sealed class LangGraphTests
{
    [Theory]
    [InlineData("langgraph.errors.GraphInterrupt", "anything", RecordStatus.Completed)]
    [InlineData("ParentCommand", "", RecordStatus.Completed)]
    [InlineData("Exception", "GraphInterrupt((Interrupt(value='ok?'),))\n\nTraceback", RecordStatus.Completed)]
    [InlineData("RuntimeError", "NodeInterrupt: wait", RecordStatus.Completed)]
    [InlineData("", "(Interrupt(value='ok?', id='1'),)", RecordStatus.Completed)]
    [InlineData("", "Command(graph='supervisor', goto='billing')", RecordStatus.Completed)]
    [InlineData("", "[]\n\nGraphInterrupt: []\n    at interrupt", RecordStatus.Completed)]
    [InlineData("", "\n\nParentCommand\n    at control", RecordStatus.Completed)]
    [InlineData("ValueError", "Unexpected GraphInterrupt: no checkpointer", RecordStatus.Failed)]
    [InlineData("Exception", "KeyError('a')\nlanggraph.errors.GraphInterrupt: ()\n\nDuring handling", RecordStatus.Failed)]
    [InlineData("GraphRecursionError", "Recursion limit reached", RecordStatus.Failed)]
    public void Only_its_signals_are_no_failures(string type, string message, RecordStatus expected)
    {
        var span = OneSpan.With("openinference.span.kind=CHAIN") with
        {
            IsError = true,
            Events = [new("exception", OneSpan.Parse($"exception.type={type}", $"exception.message={message}"))],
        };

        Assert.Equal(expected, span.AsStep().Status);
    }

    [Fact]
    public void An_interrupt_that_Langfuse_reports_is_no_failure()
    {
        var span = OneSpan.With(
            "langfuse.observation.type=span",
            "langfuse.observation.level=ERROR",
            "langfuse.observation.status_message=GraphInterrupt: []"
        );

        Assert.Equal(RecordStatus.Completed, span.AsStep().Status);
    }

    [Fact]
    public void A_tools_message_gives_its_result_and_the_id_of_its_call()
    {
        var step = OneSpan
            .With("tool.name=ask", """output.value={"output":{"kwargs":{"content":"Cold","tool_call_id":"c1"}}}""")
            .AsStep();

        Assert.Equal("\"Cold\"", step.OutputsJson);
        Assert.Equal("c1", step.ToolCallId);
    }

    [Fact]
    public void A_tools_message_of_an_error_fails_the_step()
    {
        var span = OneSpan.With("tool.name=ask", """output.value={"content":"No city","tool_call_id":"c1","status":"error"}""");

        Assert.Equal(RecordStatus.Failed, span.AsStep().Status);
    }
}
