namespace Stakeout.Tests.Collector.Senders;

public sealed class MlflowTests
{
    private const string Chat = "mlflow.spanType=\"CHAT_MODEL\"";

    [Fact]
    public void Strings_lose_their_quotes() => Assert.Equal("t-1", OneSpan.With(Chat, "session.id=\"t-1\"").AsStep().ThreadId);

    [Fact]
    public void A_call_is_priced_by_the_model_in_its_inputs()
    {
        var span = OneSpan.With(
            Chat,
            """mlflow.spanInputs={"model":"gpt-4o","messages":[{"role":"user","content":"Hi"}]}""",
            """mlflow.chat.tokenUsage={"input_tokens":1000,"output_tokens":100}"""
        );

        Assert.Equal(0.0035m, span.AsCall().CostUsd);
    }

    [Fact]
    public void Anthropics_response_shows_that_the_count_left_the_cache_out()
    {
        var span = OneSpan.With(
            Chat,
            """mlflow.spanOutputs={"usage":{"input_tokens":100,"output_tokens":2,"cache_read_input_tokens":30}}""",
            """mlflow.chat.tokenUsage={"input_tokens":100,"output_tokens":2,"total_tokens":102}"""
        );

        Assert.Equal(130, span.AsCall().Usage.InputTokens);
    }

    [Fact]
    public void Its_cost_is_taken() =>
        Assert.Equal(0.5m, OneSpan.With(Chat, """mlflow.llm.cost={"total_cost":0.5}""").AsCall().CostUsd);
}
