namespace Stakeout.Tests.Cli;

public sealed class AgentStraceImportTests(AgentStraceImportTests.ImportedSession session)
    : IClassFixture<AgentStraceImportTests.ImportedSession>
{
    private RunTree First => session.Runs[0];

    [Fact]
    public void A_session_becomes_a_thread_with_a_run_for_each_prompt() =>
        Assert.Equal(
            ["tool:Bash! tool:Read llm", "tool:file_write decision:decision tool:Bash~"],
            session.Runs.Select(run => run.Shape())
        );

    [Fact]
    public void A_run_is_named_after_the_agent() => Assert.Equal("coder", First.Run.RunName);

    [Fact]
    public void The_prompt_is_the_input_of_its_run() => Assert.Equal("\"Fix the build\"", First.Run.InputsJson);

    [Fact]
    public void The_response_is_the_output_of_its_run() => Assert.Equal("\"It needs a target.\"", First.Run.OutputsJson);

    [Fact]
    public void Model_calls_are_priced() => Assert.Equal(0.0035m, First.Run.Totals.CostUsd);

    [Fact]
    public void An_error_ends_the_tool_call_that_is_its_parent()
    {
        Assert.Equal("exit 2", First.Steps[0].Error);
        Assert.Equal(1500, First.Steps[0].LatencyMs);
    }

    [Fact]
    public void A_result_finds_its_tool_call_by_the_request_id() => Assert.Equal("\"all:\"", First.Steps[1].OutputsJson);

    public sealed class ImportedSession : IAsyncLifetime
    {
        internal List<RunTree> Runs { get; private set; }

        public async ValueTask InitializeAsync()
        {
            using var database = await TestDatabase.CreateAsync("sqlite");
            using var tool = new Tool();
            tool.Write(
                "traces/s1/meta.json",
                """{"session_id":"s1","started_at":1767323045.0,"ended_at":1767323060.0,"agent_name":"coder"}"""
            );
            tool.Write(
                "traces/s1/events.ndjson",
                """
                {"event_type":"session_start","timestamp":1767323045.0,"data":{}}
                {"event_type":"user_prompt","timestamp":1767323046.0,"data":{"prompt":"Fix the build"}}
                {"event_type":"tool_call","timestamp":1767323047.0,"event_id":"a","data":{"tool_name":"Bash","arguments":{"command":"make"}}}
                {"event_type":"tool_call","timestamp":1767323047.1,"event_id":"b","data":{"tool_name":"Read","arguments":{"file_path":"Makefile"},"request_id":7}}
                {"event_type":"tool_result","timestamp":1767323047.2,"data":{"request_id":7,"content_preview":"all:"}}
                {"event_type":"error","timestamp":1767323048.5,"parent_id":"a","data":{"error":"exit 2"}}
                {"event_type":"llm_request","timestamp":1767323049.0,"event_id":"c","data":{"model":"gpt-4o","input_tokens":1000}}
                {"event_type":"llm_response","timestamp":1767323050.0,"parent_id":"c","data":{"output_tokens":100}}
                {"event_type":"assistant_response","timestamp":1767323051.0,"data":{"text":"It needs a target."}}
                {"event_type":"user_prompt","timestamp":1767323052.0,"data":{"prompt":"Add one"}}
                {"event_type":"file_write","timestamp":1767323053.0,"data":{"uri":"file:///src/Makefile"}}
                {"event_type":"decision","timestamp":1767323054.0,"data":{"choice":"test"}}
                {"event_type":"tool_call","timestamp":1767323055.0,"event_id":"d","data":{"tool_name":"Bash","arguments":{}}}
                """
            );

            // The session is named twice: by the folder above it, and by its own.
            await tool.RunAsync(["import", "traces", "traces/s1", "--store", database.Address]);
            Runs = await database.Open().GetThreadAsync("s1").ToListAsync();
        }

        public ValueTask DisposeAsync() => default;
    }
}
