using Stakeout.Collector.Import;

namespace Stakeout.Tests.Collector.Spans;

public sealed class TranslationTests : IDisposable
{
    private readonly CollectorDatabase _database = new();

    [Fact]
    public async Task An_import_counts_plain_spans_apart_from_steps()
    {
        var result = await _database.Store.ImportAsync(Traces.Otlp(Traces.Agent));

        Assert.Equal(new ImportResult(Runs: 1, Steps: 7, OtherSpans: 3, TracesWithoutGenAi: 0), result);
    }

    [Fact]
    public async Task Wrappers_of_a_model_call_become_nodes()
    {
        var tree = await ImportAsync(Traces.Agent);

        Assert.Equal(Traces.AgentShape, tree.Shape());
    }

    [Fact]
    public async Task The_outermost_spans_describe_the_run()
    {
        var run = (await ImportAsync(Traces.Agent)).Run;

        Assert.Equal("helper", run.RunName);
        Assert.Equal("t-1", run.ThreadId);
        Assert.Equal("ann", run.UserId);
        Assert.Equal("shop", run.Service);
        Assert.Equal(100, run.LatencyMs);
    }

    [Fact]
    public async Task Usage_that_wrappers_repeat_counts_once()
    {
        var tree = await ImportAsync(Traces.Agent);

        Assert.Equal(Traces.AgentTotals, tree.Run.Totals);
        Assert.Equal(Traces.AgentInputTokens, _database.InputTokensOfEvents);
    }

    [Fact]
    public async Task A_flattened_prompt_is_redacted()
    {
        var call = (await ImportAsync(Traces.Agent)).Calls().First();

        Assert.Equal("My key is [REDACTED]", call.InputMessages[0].Text);
    }

    [Fact]
    public async Task A_flattened_reply_keeps_its_tool_call()
    {
        var call = (await ImportAsync(Traces.Agent)).Calls().First();

        var toolCall = Assert.Single(call.ToolCalls);
        Assert.Equal("c1", toolCall.Id);
        Assert.Equal("ask", toolCall.Name);
    }

    [Fact]
    public async Task A_reply_in_JSON_is_read_with_its_finish_reason()
    {
        var call = (await ImportAsync(Traces.Agent)).Calls().Last();

        Assert.Equal("Done.", call.OutputText);
        Assert.Equal("stop", call.FinishReason);
    }

    [Fact]
    public async Task A_second_import_changes_nothing()
    {
        await ImportAsync(Traces.Agent);
        var first = await _database.Store.ExportAsync();

        await ImportAsync(Traces.Agent);

        Assert.Equal(first, await _database.Store.ExportAsync());
    }

    [Fact]
    public async Task Content_is_left_out_when_the_settings_say_so()
    {
        var span = Traces.Span(1, 0, "anthropic.chat", 0, 1, ("gen_ai.request.model", "m"), ("gen_ai.prompt", "private words"));

        await _database.Store.ImportAsync(Traces.Otlp(span), new() { CapturePayloads = false });

        Assert.DoesNotContain("private words", _database.Dump());
    }

    [Fact]
    public async Task An_input_count_smaller_than_its_cache_has_the_cache_added()
    {
        (string, object)[] usage = [("gen_ai.usage.input_tokens", 5), ("gen_ai.usage.cache_read_input_tokens", 900)];

        var tree = await ImportAsync([Traces.Span(1, 0, "anthropic.chat", 0, 1, usage)]);

        Assert.Equal(905, tree.Run.Totals.InputTokens);
    }

    [Fact]
    public async Task A_Jaeger_trace_with_short_ids_becomes_a_run()
    {
        var run = await ImportJaegerAsync();

        Assert.Equal("agent", run.RunName);
        Assert.Equal("py", run.Service);
        Assert.Equal(2.5, run.LatencyMs);
    }

    [Fact]
    public async Task A_Jaeger_trace_keeps_its_error()
    {
        var run = await ImportJaegerAsync();

        Assert.Equal(RecordStatus.Failed, run.Status);
        Assert.Equal("KeyError", run.ErrorType);
        Assert.Equal("no key", run.Error);
    }

    public void Dispose() => _database.Dispose();

    private async Task<RunTree> ImportAsync(object[] spans)
    {
        await _database.Store.ImportAsync(Traces.Otlp(spans));
        return await _database.Store.GetRunAsync(Traces.TraceId);
    }

    private async Task<RunRecord> ImportJaegerAsync()
    {
        await _database.Store.ImportAsync(
            """
            {"data":[{
              "spans":[{
                "traceID":"ABC","spanID":"1","operationName":"agent.workflow",
                "startTime":1767323045000001,"duration":2500,"processID":"p",
                "tags":[
                  {"key":"traceloop.span.kind","value":"workflow"},
                  {"key":"traceloop.entity.name","value":"agent"},
                  {"key":"error","value":true}],
                "logs":[{"fields":[
                  {"key":"event","value":"exception"},
                  {"key":"exception.type","value":"KeyError"},
                  {"key":"exception.message","value":"no key"}]}]}],
              "processes":{"p":{"serviceName":"py"}}}]}
            """
        );
        return Assert.Single(await _database.Store.FindByPrefixAsync("0000000000000abc", 2, default));
    }
}
