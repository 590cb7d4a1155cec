using Stakeout.Analysis.Files;
using Stakeout.Collector.Import.StakeoutAgent;
using Stakeout.Pricing;

namespace Stakeout.Tests.Collector.Import.StakeoutAgent;

public sealed class RunCallsTests
{
    private readonly RecordedRun _run = new();

    [Fact]
    public void Tokens_on_both_the_node_and_the_run_count_once()
    {
        _run.Node(Call("gpt-4o", 100))
            .Node(Call("gpt-4o", 50))
            .Complete(new { total_input_tokens = 150, total_output_tokens = 20 });

        var totals = _run.Tree().Run.Totals;

        Assert.Equal(2, totals.ModelCalls);
        Assert.Equal(150, totals.InputTokens);
    }

    [Fact]
    public void Tokens_that_only_the_run_has_become_one_more_call()
    {
        var tree = _run.Node(Call("gpt-4o", 100)).Complete(new { total_input_tokens = 130, total_output_tokens = 10 }).Tree();

        Assert.Equal("node:agent(llm) llm", tree.Shape());
        Assert.Equal(new TokenUsage { InputTokens = 30 }, tree.Calls().Last().Usage);
    }

    [Fact]
    public void The_tokens_of_an_unreadable_event_are_left_for_when_it_is_mended()
    {
        var events = new RunEvents();
        var broken = new RecordedRun().Add(0, "node_over", "a", Call("gpt-4o", 30)).Events[0];
        Assert.Throws<InputException>(() => events.Add(RecordedRun.RowOf(broken), chars: 1));

        var records = _run.Complete(new { total_input_tokens = 30 }).Records(events);

        Assert.IsType<RunRecord>(Assert.Single(records));
    }

    [Theory]
    [InlineData("gpt-4o")]
    [InlineData("a-model-of-our-own")]
    public void The_calls_share_exactly_the_reported_cost(string model)
    {
        _run.Node(Call(model, 7)).Node(Call(model, 7)).Node(Call(model, 7)).Complete(new { estimated_cost_usd = 0.1 });

        Assert.Equal(0.1m, _run.Tree().Run.Totals.CostUsd);
    }

    [Fact]
    public void A_dearer_model_takes_more_of_the_cost()
    {
        _run.Node(Call("gpt-4o-mini", 100)).Node(Call("gpt-4o", 100)).Complete(new { estimated_cost_usd = 1 });

        Assert.InRange(_run.Tree().Calls().Last().CostUsd.Value, 0.9m, 0.99m);
    }

    [Fact]
    public void A_reported_cost_is_safe_from_repricing()
    {
        var step = _run.Node(Call("gpt-4o", 100)).Complete(new { estimated_cost_usd = 2 }).Tree().Steps[^1];

        Assert.False(CostSources.IsFromUsage(step, step.ModelCall));
    }

    [Fact]
    public void A_cost_without_any_call_is_kept() =>
        Assert.Equal(0.5m, _run.Complete(new { estimated_cost_usd = 0.5 }).Tree().Run.Totals.CostUsd);

    [Fact]
    public void Without_a_reported_cost_a_call_has_its_price_if_one_is_known()
    {
        _run.Node(Call("gpt-4o", 1000)).Node(Call("a-model-of-our-own", 1000)).Complete();

        Assert.Equal([0.0026m, null], _run.Tree().Calls().Select(call => call.CostUsd));
    }

    [Fact]
    public void A_crews_call_has_its_messages_and_no_numbers()
    {
        var prompt = new[] { new { role = "system", content = "Be brief" }, new { role = "human", content = "Hi" } };

        var step = _run.Node(new { llm_input = prompt, llm_output = "Hello" }).Complete().Tree().Steps[^1];

        Assert.Equal(["system", "user"], step.ModelCall.InputMessages.Select(message => message.Role));
        Assert.Equal("Hello", step.ModelCall.OutputText);
        Assert.Equal(new TokenUsage(), step.ModelCall.Usage);
        Assert.Null(step.ModelCall.CostUsd);
        Assert.Null(step.LatencyMs);
    }

    [Theory]
    [InlineData("gpt-4o", 60, null, 100)]
    [InlineData("claude-sonnet-4-5", 60, null, 160)]
    [InlineData(null, 60, 20, 180)]
    [InlineData(null, 900, null, 1000)]
    public void Cached_tokens_join_an_input_count_that_left_them_out(string model, int read, int? written, int expected)
    {
        _run.Node(
            new
            {
                model,
                input_tokens = 100,
                cache_read_tokens = read,
                cache_creation_tokens = written,
            }
        );

        _run.Complete(
            new
            {
                total_input_tokens = 100,
                total_cache_read_tokens = read,
                total_cache_creation_tokens = written,
            }
        );

        Assert.Equal(expected, Assert.Single(_run.Tree().Calls()).Usage.InputTokens);
    }

    private static object Call(string model, int inputTokens) =>
        new
        {
            model,
            input_tokens = inputTokens,
            output_tokens = 10,
        };
}
