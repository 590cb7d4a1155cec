using System.Text.Json.Nodes;
using Stakeout.Analysis.Files;
using Stakeout.Collector.Import.StakeoutAgent;

namespace Stakeout.Tests.Collector.Import.StakeoutAgent;

public sealed class EventPairingTests
{
    private readonly RecordedRun _run = new();

    [Fact]
    public void Parallel_nodes_of_one_name_are_told_apart_by_their_latencies()
    {
        _run.Add(0, "node_start", "worker", new { payload = new { inputs = "1" } })
            .Add(20, "node_start", "worker", new { payload = new { inputs = "2" } })
            .Add(40, "node_start", "worker", new { payload = new { inputs = "3" } })
            .Add(100, "node_end", "worker", new { latency_ms = 81, payload = new { outputs = "2" } })
            .Add(200, "node_end", "worker", new { latency_ms = 201, payload = new { outputs = "1" } })
            .Add(300, "node_end", "worker", new { latency_ms = 261, payload = new { outputs = "3" } });

        Assert.Equal(["1", "2", "3"], _run.Complete().Tree().Steps.Select(step => step.OutputsJson));
    }

    [Fact]
    public void Nested_nodes_of_one_name_close_from_the_inside_within_one_millisecond()
    {
        _run.Add(0, "node_start", "agent")
            .Add(0, "node_start", "agent")
            .Add(0, "error", "agent", new { latency_ms = 0.1, error = "ValueError: no" })
            .Add(0, "node_end", "agent", new { latency_ms = 0.4 });

        Assert.Equal("node:agent(node:agent!)", _run.Complete().Tree().Shape());
    }

    [Fact]
    public void Serial_numbers_order_the_events_of_one_time_as_numbers()
    {
        for (var i = 0; i < 6; i++)
        {
            _run.Add(0, "tool_call", "t").Add(0, "tool_result", "t");
        }

        _run.Events.Reverse();

        Assert.Equal("tool:t tool:t tool:t tool:t tool:t tool:t", _run.Complete().Tree().Shape());
    }

    [Fact]
    public void A_node_is_not_put_inside_another_task_that_ran_beside_it()
    {
        _run.Start(0, "a", "a:1")
            .Start(1, "b", "b:2")
            .Start(2, "prompt", "a:1")
            .Add(3, "node_end", "prompt")
            .Start(4, "inner", "a:1|inner:3")
            .Add(5, "node_end", "inner")
            .Add(6, "node_end", "b")
            .Add(7, "node_end", "a");

        Assert.Equal("node:a(node:prompt node:inner) node:b", _run.Complete().Tree().Shape());
    }

    [Fact]
    public void A_crews_tasks_stand_side_by_side()
    {
        var task = new { payload = new { description = "Research" } };
        _run.Add(0, "node_start", "a", task).Add(1, "node_start", "b", task).Add(2, "node_end", "b").Add(3, "node_end", "a");

        Assert.Equal("node:a node:b", _run.Complete().Tree().Shape());
    }

    [Fact]
    public void Overlapping_tools_stand_side_by_side_and_hold_their_retrievals()
    {
        _run.Add(0, "node_start", "tools")
            .Add(1, "tool_call", "a")
            .Add(2, "tool_call", "b")
            .Add(3, "retriever_start", "docs")
            .Add(4, "retriever_end", "docs")
            .Add(5, "tool_result", "b")
            .Add(6, "tool_result", "a")
            .Add(7, "node_end", "tools");

        Assert.Equal("node:tools(tool:a tool:b(retriever:docs))", _run.Complete().Tree().Shape());
    }

    [Fact]
    public void A_retry_is_a_step_of_its_own()
    {
        _run.Start(0, "fetch", "fetch:1")
            .Add(1, "error", "fetch", new { error = "TimeoutError: slow" })
            .Start(2, "fetch", "fetch:1")
            .Add(3, "node_end", "fetch");

        Assert.Equal("node:fetch! node:fetch", _run.Complete().Tree().Shape());
    }

    [Fact]
    public void An_error_without_its_tools_name_ends_the_tool_that_began_then()
    {
        _run.Add(0, "node_start", "tools")
            .Add(10, "tool_call", "a")
            .Add(30, "tool_call", "b")
            .Add(50, "error", "unknown_tool", new { latency_ms = 40, error = "KeyError: 'id'" })
            .Add(60, "tool_result", "b")
            .Add(70, "node_end", "unknown");

        Assert.Equal("node:tools(tool:a! tool:b)", _run.Complete().Tree().Shape());
    }

    [Fact]
    public void An_error_without_a_start_began_as_its_latency_says()
    {
        var tree = _run.Add(500, "error", "plan", new { latency_ms = 200, error = "ValueError: no" }).Complete().Tree();

        var step = Assert.Single(tree.Steps);
        Assert.Equal(tree.Run.StartedAt.AddMilliseconds(300), step.StartedAt);
        Assert.Equal("ValueError", step.ErrorType);
    }

    [Fact]
    public void A_start_without_an_end_is_cancelled_and_does_not_swallow_later_nodes()
    {
        var tree = _run.Add(0, "node_start", "a").Add(1, "node_start", "b").Add(2, "node_end", "b").Complete().Tree();

        Assert.Equal("node:a~ node:b", tree.Shape());
        Assert.Null(tree.Steps[0].LatencyMs);
    }

    [Theory]
    [InlineData("GraphInterrupt: (Interrupt(value='ok?'),)", "node:a")]
    [InlineData("ParentCommand: Command(goto='b')", "node:a")]
    [InlineData("CancelledError: ", "node:a~")]
    [InlineData("The tool broke", "node:a!")]
    public void What_was_raised_tells_how_a_step_ended(string error, string shape) =>
        Assert.Equal(shape, _run.Add(0, "node_start", "a").Add(1, "error", "a", new { error }).Complete().Tree().Shape());

    [Fact]
    public void A_run_that_has_gone_on_replaces_what_was_read_of_it()
    {
        var early = _run.Add(0, "node_start", "a").Add(1, "tool_call", "t").Records();

        var later = _run.Add(2, "tool_result", "t").Add(3, "node_end", "a", new { input_tokens = 5 }).Complete().Records();

        Assert.Equal("node:a?(tool:t?)", RunTree.From(early)[0].Shape());
        Assert.Equal("node:a(llm tool:t)", RunTree.From([.. early, .. later])[0].Shape());
    }

    [Fact]
    public void The_messages_of_a_state_that_was_cut_short_are_kept_beside_it()
    {
        var messages = new[] { new { role = "human", content = "Hi" } };
        _run.Add(0, "node_start", "a", new { payload = new { inputs = "{\"mess" }, messages });

        Checks.SameJson(
            """{"state":"{\"mess","messages":[{"role":"human","content":"Hi"}]}""",
            _run.Tree().Steps[0].InputsJson
        );
    }

    [Fact]
    public void The_apps_own_labels_become_the_runs()
    {
        string[] tags = ["graph:step:1", "beta"];
        _run.Add(0, "node_start", "a", new { payload = new { tags, metadata = new { tenant = "acme", langgraph_step = 1 } } });

        var run = _run.Tree().Run;

        Assert.Equal(["beta"], run.Tags);
        Assert.Equal(new Dictionary<string, string> { ["tenant"] = "acme" }, run.Metadata);
    }

    [Fact]
    public void Beyond_the_limit_on_a_runs_text_events_keep_only_their_numbers()
    {
        var end = new { input_tokens = 5, llm_output = "Hello" };

        var tree = RunTree.From(_run.Node(end).Node(end).Complete().Records(new RunEvents(maxChars: 200)))[0];

        Assert.Equal(10, tree.Run.Totals.InputTokens);
        Assert.Equal(["Hello", null], tree.Calls().Select(call => call.OutputText));
        Assert.Equal(ContentState.OverLimit, tree.Steps[^1].ContentState);
    }

    [Fact]
    public void Events_beyond_the_limit_are_noticed_and_not_held()
    {
        var events = new RunEvents(maxEvents: 3);

        _run.Node(null).Node(null).Records(events);

        Assert.True(events.AreTooMany);
        Assert.Equal(3, events.Events.Count);
    }

    [Fact]
    public void Events_in_any_order_give_storable_steps_that_count_each_call_once()
    {
        string[] types = ["node_start", "node_end", "tool_call", "tool_result", "retriever_start", "retriever_end", "error"];
        string[] names = ["a", "b", "unknown", "unknown_tool"];
        var random = new Random(7);
        for (var round = 0; round < 200; round++)
        {
            var run = new RecordedRun();
            var calls = 0;
            for (var i = random.Next(30); i > 0; i--)
            {
                var type = types[random.Next(types.Length)];
                int? tokens = type == "node_end" ? 1 : null;
                calls += tokens ?? 0;
                var columns = new { latency_ms = random.Next(50), input_tokens = tokens };
                run.Add(random.Next(-5, 20), type, names[random.Next(names.Length)], columns);
            }

            Assert.Equal(calls, (round % 2 == 0 ? run.Complete() : run).Tree().Run.Totals.ModelCalls);
        }
    }

    [Fact]
    public void A_damaged_row_throws_nothing_but_an_input_exception()
    {
        string[] values =
        [
            "null",
            "-1",
            "1e300",
            "1e-300",
            "999999999999",
            "\"NaN\"",
            "\"\"",
            "[]",
            "[1,null,{\"role\":3}]",
            "{\"inputs\":{},\"tags\":[1],\"metadata\":{\"\":[]}}",
            "true",
            "\"0001-01-01\"",
            "\"1970-01-01\"",
            "\"9999-12-31 23:59:59\"",
        ];
        var random = new Random(11);
        for (var round = 0; round < 1000; round++)
        {
            var end = new
            {
                latency_ms = 1,
                input_tokens = 5,
                output_tokens = 1,
                cache_read_tokens = 2,
                model = "gpt-4o",
                llm_input = "",
                llm_output = "",
                messages = "",
                payload = "",
            };
            var run = new RecordedRun().Node(end).Node(end).Complete(new { estimated_cost_usd = 1, total_input_tokens = 10 });
            for (var damage = 0; damage < 2; damage++)
            {
                var row = random.GetItems([run.Run, .. run.Events], 1)[0];
                row[row.GetAt(random.Next(row.Count)).Key] = JsonNode.Parse(values[random.Next(values.Length)]);
            }

            var thrown = Record.Exception(() => run.Records());

            Assert.True(thrown is null or InputException, $"{thrown}");
        }
    }
}
