using System.Diagnostics;
using OpenTelemetry;
using OpenTelemetry.Trace;

namespace Stakeout.Tests.Telemetry;

public sealed class HostTelemetryTests
{
    private const string CachedAnswer = """
        {
          "choices": [{ "message": { "content": "hello" }, "finish_reason": "stop" }],
          "usage": { "prompt_tokens": 9, "prompt_tokens_details": { "cached_tokens": 4 } }
        }
        """;

    private readonly List<Activity> _exported = [];

    private Activity ChatSpan => Span("chat gpt-4o");

    private Activity ToolSpan => Span("execute_tool lookup");

    private Activity NodeSpan => Span("plan");

    private Activity RunSpan => Span("invoke_workflow support");

    [Fact]
    public async Task The_host_gets_each_span_once()
    {
        await ExportSupportAsync();

        Assert.Equal(
            ["chat gpt-4o", "execute_tool lookup", "plan", "invoke_workflow support"],
            _exported.Select(span => span.DisplayName)
        );
    }

    [Fact]
    public async Task The_spans_nest_as_the_steps_do()
    {
        await ExportSupportAsync();

        Assert.Equal(NodeSpan.SpanId, ChatSpan.ParentSpanId);
        Assert.Equal(NodeSpan.SpanId, ToolSpan.ParentSpanId);
        Assert.Equal(RunSpan.SpanId, NodeSpan.ParentSpanId);
    }

    [Fact]
    public async Task The_spans_have_the_records_ids()
    {
        var tree = await ExportSupportAsync();

        Assert.Equal(tree.Run.TraceId, RunSpan.TraceId.ToHexString());
        Assert.Equal(tree.Steps[1].SpanId, ChatSpan.SpanId.ToHexString());
    }

    [Fact]
    public async Task A_model_call_is_a_client_span_with_exactly_these_attributes()
    {
        var tree = await ExportSupportAsync();

        var expected = new Dictionary<string, object>
        {
            ["stakeout.run_id"] = tree.Run.RunId,
            ["stakeout.step_id"] = tree.Steps[1].StepId,
            ["stakeout.kind"] = "llm",
            ["stakeout.status"] = "completed",
            ["stakeout.latency_ms"] = tree.Steps[1].LatencyMs,
            ["stakeout.cost_usd"] = 0.000075,
            ["stakeout.attempt"] = 1,
            ["gen_ai.conversation.id"] = "t",
            ["gen_ai.operation.name"] = "chat",
            ["gen_ai.provider.name"] = "openai",
            ["gen_ai.request.model"] = "gpt-4o",
            ["gen_ai.response.model"] = "gpt-4o",
            ["gen_ai.response.id"] = "chatcmpl-1",
            ["gen_ai.response.finish_reasons"] = new[] { "stop" },
            ["gen_ai.usage.input_tokens"] = 10L,
            ["gen_ai.usage.output_tokens"] = 5L,
            ["http.response.status_code"] = 200,
            ["server.address"] = "api.openai.com",
            ["server.port"] = 443,
        };
        Assert.Equal(ActivityKind.Client, ChatSpan.Kind);
        Assert.Equal(expected, ChatSpan.TagObjects.ToDictionary());
    }

    [Fact]
    public async Task A_failed_steps_span_names_the_error()
    {
        await ExportSupportAsync();

        Assert.Equal(ActivityStatusCode.Error, ToolSpan.Status);
        Assert.Equal("System.IO.IOException", ToolSpan.GetTagItem("error.type"));
        Assert.Equal("exception", ToolSpan.Events.Single().Name);
    }

    [Fact]
    public async Task A_runs_span_describes_the_run()
    {
        await ExportSupportAsync();

        Assert.Equal("support", RunSpan.GetTagItem("stakeout.graph_id"));
        Assert.Equal("t", RunSpan.GetTagItem("stakeout.thread_id"));
        Assert.Equal(10L, RunSpan.GetTagItem("stakeout.total_input_tokens"));
    }

    [Fact]
    public async Task Only_a_model_calls_span_has_usage()
    {
        await ExportSupportAsync();

        var otherTags = _exported.Except([ChatSpan]).SelectMany(span => span.TagObjects);
        Assert.DoesNotContain(otherTags, tag => tag.Key.StartsWith("gen_ai.usage", StringComparison.Ordinal));
    }

    [Fact]
    public async Task The_host_gets_no_content_by_default()
    {
        await ExportSupportAsync();

        var tags = _exported.SelectMany(span => span.TagObjects);
        Assert.DoesNotContain(tags, tag => tag.Key.Contains("arguments", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_host_that_opts_in_gets_content()
    {
        await ExportLoneCallAsync(options => options.ContentOnHostSpans = true);

        Assert.Equal(
            """[{"role":"user","parts":[{"type":"text","content":"hi"}]}]""",
            ChatSpan.GetTagItem("gen_ai.input.messages")
        );
        Assert.Equal(
            """[{"role":"assistant","parts":[{"type":"text","content":"hello"}],"finish_reason":"stop"}]""",
            ChatSpan.GetTagItem("gen_ai.output.messages")
        );
    }

    [Fact]
    public async Task A_host_that_opts_in_gets_the_older_names()
    {
        await ExportLoneCallAsync(options =>
        {
            options.ContentOnHostSpans = true;
            options.EmitLegacyAttributes = true;
        });

        Assert.Equal(["gen_ai.content.prompt", "gen_ai.content.completion"], ChatSpan.Events.Select(e => e.Name));
        Assert.Equal(4L, ChatSpan.GetTagItem("gen_ai.usage.cache_read_input_tokens"));
    }

    [Fact]
    public async Task A_lone_calls_span_is_inside_that_of_its_implicit_run()
    {
        await ExportLoneCallAsync(configure: null);

        Assert.Equal(Span("invoke_workflow chat gpt-4o").SpanId, ChatSpan.ParentSpanId);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task The_store_gets_what_the_hosts_sampler_drops(bool underRecordedParent)
    {
        await using var rig = new Rig();
        using var host = Host(rig.SourceName, new AlwaysOffSampler());
        using var parent = StartRequest(underRecordedParent ? ActivityTraceFlags.Recorded : null);

        await rig.Monitor.RunAsync("run", () => rig.CallAsync());

        Assert.Empty(_exported);
        Assert.Equal("llm", (await rig.RunAsync()).Shape());
    }

    [Theory]
    [InlineData(null, 1)]
    [InlineData(ActivityTraceFlags.Recorded, 1)]
    [InlineData(ActivityTraceFlags.None, 0)]
    public async Task A_host_that_does_not_listen_to_Stakeout_exports_its_own_spans_as_before(
        ActivityTraceFlags? parentFlags,
        int expected
    )
    {
        await using var rig = new Rig();
        using var own = new ActivitySource($"App.{Guid.NewGuid():N}");
        using var host = Host(own.Name);
        using var parent = StartRequest(parentFlags);

        await rig.Monitor.RunAsync("run", () =>
            rig.Monitor.NodeAsync("node", () => Task.Run(() => own.StartActivity("query")?.Dispose()))
        );

        Assert.Equal(expected, _exported.Count);
    }

    /// <summary>Starts nothing without flags.</summary>
    private static Activity StartRequest(ActivityTraceFlags? flags) =>
        flags is null ? null : new Activity("request") { ActivityTraceFlags = flags.Value }.Start();

    private Activity Span(string name) => _exported.Single(span => span.DisplayName == name);

    private async Task<RunTree> ExportSupportAsync()
    {
        await using var rig = new Rig();
        using var host = Host(rig.SourceName);

        await rig.Monitor.RunAsync("support", "t", () => rig.Monitor.NodeAsync("plan", PlanAsync));
        return await rig.RunAsync();

        async Task PlanAsync()
        {
            await rig.CallAsync();
            await Record.ExceptionAsync(() =>
                rig.Monitor.ToolAsync("lookup", new { id = 7 }, () => throw new IOException("disk"))
            );
        }
    }

    private async Task ExportLoneCallAsync(Action<StakeoutOptions> configure)
    {
        await using var rig = new Rig(configure);
        using var host = Host(rig.SourceName);
        await rig.CallAsync(response: CachedAnswer);
    }

    private TracerProvider Host(string source, Sampler sampler = null) =>
        Sdk.CreateTracerProviderBuilder()
            .AddSource(source)
            .SetSampler(sampler ?? new ParentBasedSampler(new AlwaysOnSampler()))
            .AddInMemoryExporter(_exported)
            .Build();
}
