namespace Stakeout.Tests.Collector.Spans;

public sealed class SpanRoleTests
{
    [Theory]
    [InlineData("gen_ai.tool.name=ask", StepKind.Tool)]
    [InlineData("tool.name=ask", StepKind.Tool)]
    [InlineData("gen_ai.tool.name=ask gen_ai.request.model=gpt-4o", StepKind.Tool)]
    [InlineData("gen_ai.tool.name=ask gen_ai.operation.name=tools/call", StepKind.Tool)]
    [InlineData("gen_ai.tool.name=ask gen_ai.operation.name=chat", StepKind.Llm)]
    [InlineData("gen_ai.tool.name=ask gen_ai.usage.input_tokens=5", StepKind.Llm)]
    [InlineData("openinference.span.kind=GUARDRAIL", StepKind.Node)]
    [InlineData("openinference.span.kind=RERANKER", StepKind.Retriever)]
    [InlineData("gen_ai.operation.name=rerank gen_ai.usage.input_tokens=5", StepKind.Llm)]
    [InlineData("gen_ai.operation.name=image", StepKind.Llm)]
    [InlineData("langfuse.observation.type=span", StepKind.Node)]
    [InlineData("langfuse.observation.type=span gen_ai.operation.name=execute_tool", StepKind.Tool)]
    [InlineData("langsmith.span.kind=prompt gen_ai.operation.name=chat", StepKind.Node)]
    [InlineData("langsmith.span.kind=retriever gen_ai.operation.name=embeddings", StepKind.Retriever)]
    [InlineData("langsmith.span.kind=chain gen_ai.usage.input_tokens=5", StepKind.Node)]
    [InlineData("mlflow.spanType=\"TOOL\"", StepKind.Tool)]
    [InlineData("mlflow.spanType=\"CHAT_MODEL\"", StepKind.Llm)]
    [InlineData("mlflow.spanType=null mlflow.traceRequestId=\"tr-1\"", StepKind.Node)]
    [InlineData("stakeout.event_type=tool_result", StepKind.Tool)]
    [InlineData("stakeout.event_type=retriever_end", StepKind.Retriever)]
    [InlineData("stakeout.event_type=node_end", StepKind.Node)]
    [InlineData("stakeout.event_type=node_end gen_ai.request.model=gpt-4o", StepKind.Llm)]
    public void A_span_is_a_step_of_its_kind(string attributes, StepKind expected) =>
        Assert.Equal(expected, OneSpan.With(attributes.Split(' ')).AsStep().Kind);
}
