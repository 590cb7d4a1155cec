using Stakeout.Collector.Senders;

namespace Stakeout.Tests.Collector.Senders;

public sealed class KnownSendersTests
{
    [Fact]
    public void Every_field_has_a_name() =>
        Assert.All(Enum.GetValues<SpanField>(), field => Assert.NotEmpty(KnownSenders.NamesOf(field).ToArray()));

    [Fact]
    public void No_field_lists_a_name_twice() =>
        Assert.All(Enum.GetValues<SpanField>(), field => Assert.Distinct(KnownSenders.NamesOf(field).ToArray()));

    // Between them, these fix the place of each sender that can disagree with another. Later names may follow.
    [Theory]
    [InlineData(nameof(SpanField.Operation), "gen_ai.operation.name openinference.span.kind traceloop.span.kind")]
    [InlineData(nameof(SpanField.ThreadId), "stakeout.thread_id gen_ai.conversation.id session.id traceloop.")]
    [InlineData(nameof(SpanField.Inputs), "stakeout.inputs gen_ai.retrieval.query.text gcp.vertex.agent.tool_call_args input.")]
    [InlineData(nameof(SpanField.InputTokens), "gen_ai.usage.input_tokens gen_ai.usage.prompt_tokens llm.usage.prompt_tokens")]
    [InlineData(nameof(SpanField.CostUsd), "stakeout.cost_usd gen_ai.usage.cost llm.cost.total")]
    [InlineData(
        nameof(SpanField.CacheReadTokens),
        "gen_ai.usage.cache_read.input_tokens gen_ai.usage.cache_read_input_tokens gen_ai.usage.input_tokens.cached "
            + "gen_ai.usage.details.cache_read_tokens llm.token_count.prompt_details.cache_read"
    )]
    public void Names_win_in_a_fixed_order(string field, string expected)
    {
        var names = KnownSenders.NamesOf(Enum.Parse<SpanField>(field));

        Assert.StartsWith(expected, string.Join(' ', names.ToArray()));
    }
}
