using System.Diagnostics;
using Stakeout.Telemetry;
using Stakeout.Tests.Model.Fields;

namespace Stakeout.Tests.Telemetry;

public sealed class SpanWriterTests
{
    private static readonly RunRecord Run = Records.Run("run");
    private static readonly StepRecord Call = Records.Call(Run, "chat gpt", start: 1, input: 10, null, "rules", "question");
    private static readonly StepRecord Tool = Step(StepKind.Tool, Operations.ExecuteTool);
    private static readonly Dictionary<string, string> McpCall = new() { [Attr.McpMethod] = "tools/call" };
    private static readonly string[] Common =
    [
        Attr.RunId,
        Attr.ConversationId,
        Attr.PromptVersion,
        Attr.Status,
        Attr.LatencyMs,
    ];

    // The table of fields spells its attributes out. These two hold them to the names by which the collector reads spans.
    [Fact]
    public void A_run_has_exactly_these_attributes()
    {
        string[] expected =
        [
            .. Common,
            Attr.Operation,
            Attr.WorkflowName,
            Attr.GraphId,
            Attr.ThreadId,
            Attr.UserId,
            Attr.ParentRunId,
            Attr.Tags,
            Attr.ExceededBudget,
            Attr.TotalInputTokens,
            Attr.TotalOutputTokens,
            Attr.TotalCacheReadTokens,
            Attr.TotalCacheCreationTokens,
            Attr.TotalCost,
            Attr.ModelCalls,
            Attr.UnpricedCalls,
            Attr.MetadataPrefix + "MetadataName",
        ];

        Assert.Equal(expected, Write(Specimens.Harmless.Run(), withContent: false).TagObjects.Select(tag => tag.Key));
    }

    [Fact]
    public void A_model_call_has_exactly_these_attributes()
    {
        var call = Specimens.Harmless.Step().ModelCall with { Endpoint = "https://example.com/v1" };
        var step = Call with { PromptVersion = "v1", Operation = Operations.Chat, ModelCall = call };
        string[] expected =
        [
            .. Common,
            Attr.StepId,
            Attr.Kind,
            Attr.Operation,
            Attr.Provider,
            Attr.RequestModel,
            Attr.RequestStream,
            Attr.ResponseModel,
            Attr.ResponseId,
            Attr.FinishReasons,
            Attr.TimeToFirstChunk,
            Attr.InputTokens,
            Attr.OutputTokens,
            Attr.ReasoningTokens,
            Attr.CacheReadTokens,
            Attr.CacheCreationTokens,
            Attr.Cost,
            Attr.Attempt,
            Attr.HttpStatus,
            Attr.Temperature,
            Attr.TopP,
            Attr.TopK,
            Attr.MaxTokens,
            Attr.Seed,
            Attr.FrequencyPenalty,
            Attr.PresencePenalty,
            Attr.ChoiceCount,
            Attr.StopSequences,
            Attr.ServerAddress,
            Attr.ServerPort,
            Attr.ResponseHeaderPrefix + "RateLimitsName",
        ];

        Assert.Equal(expected, Write(step, withContent: false).TagObjects.Select(tag => tag.Key));
    }

    [Fact]
    public void Every_value_is_of_a_type_that_a_span_can_hold()
    {
        var tags = Specimens.Harmless.Both().SelectMany(record => Write(record).TagObjects);

        Assert.All(tags, tag => Assert.True(tag.Value is string or string[] or bool or int or long or double, tag.Key));
    }

    [Fact]
    public void The_time_to_the_first_chunk_is_in_seconds() =>
        Assert.Equal(
            0.25,
            Write(Call with { ModelCall = new() { TimeToFirstChunkMs = 250 } }).GetTagItem(Attr.TimeToFirstChunk)
        );

    [Theory]
    [InlineData(Attr.RequestStream)]
    [InlineData(Attr.FinishReasons)]
    [InlineData(Attr.ContentState)]
    public void A_value_that_says_nothing_is_left_out(string attribute) => Assert.Null(Write(Call).GetTagItem(attribute));

    [Fact]
    public void A_run_is_named_as_a_workflow() => Assert.Equal("invoke_workflow support", SpanWriter.Name(Run));

    [Fact]
    public void A_model_call_keeps_its_name() =>
        Assert.Equal("chat gpt", SpanWriter.Name(Call with { Operation = Operations.Chat }));

    [Theory]
    [InlineData(null, "tools/call work", ActivityKind.Client)]
    [InlineData("call_1", "execute_tool work", ActivityKind.Internal)]
    public void An_MCP_call_is_described_as_one_unless_a_model_asked_for_it(string? toolCallId, string name, ActivityKind kind)
    {
        Assert.Equal(name, SpanWriter.Name(Tool with { ToolCallId = toolCallId, Attributes = McpCall }));
        Assert.Equal(kind, SpanWriter.Kind(StepKind.Tool, toolCallId, McpCall));
    }

    [Theory]
    [InlineData(Operations.ExecuteTool, Attr.ToolName)]
    [InlineData(Operations.Retrieval, Attr.DataSourceId)]
    [InlineData(Operations.InvokeAgent, Attr.AgentName)]
    public void A_steps_name_goes_under_its_operations_attribute(string operation, string attribute) =>
        Assert.Equal("work", Write(Step(StepKind.Node, operation)).GetTagItem(attribute));

    [Fact]
    public void A_failure_is_described_as_an_exception()
    {
        var span = Write(Run with { Status = RecordStatus.Failed, Error = "broken" });

        Assert.Equal(ActivityStatusCode.Error, span.Status);
        Assert.Equal("_OTHER", span.GetTagItem(Attr.ErrorType));
        Assert.Contains(new KeyValuePair<string, object>(Attr.ExceptionMessage, "broken"), Assert.Single(span.Events).Tags);
    }

    [Fact]
    public void A_tools_content_has_the_conventions_names()
    {
        var span = Write(Tool with { InputsJson = "1", OutputsJson = "2" });

        Assert.Equal("1", span.GetTagItem(Attr.ToolArguments));
        Assert.Equal("2", span.GetTagItem(Attr.ToolResult));
    }

    [Theory]
    [InlineData("\"rain\"", "rain", null)]
    [InlineData("[1]", "[1]", "[1]")]
    public void A_query_with_structure_is_also_kept_as_JSON(string inputs, string query, string? json)
    {
        var span = Write(Step(StepKind.Retriever, Operations.Retrieval) with { InputsJson = inputs });

        Assert.Equal(query, span.GetTagItem(Attr.RetrievalQuery));
        Assert.Equal(json, span.GetTagItem(Attr.Inputs));
    }

    [Theory]
    [InlineData("""[{"id":"a","score":1}]""", Attr.RetrievalDocuments)]
    [InlineData("""[{"id":"a"}]""", Attr.Outputs)]
    [InlineData("{}", Attr.Outputs)]
    public void Only_scored_results_are_documents(string outputs, string attribute) =>
        Assert.Equal(
            outputs,
            Write(Step(StepKind.Retriever, Operations.Retrieval) with { OutputsJson = outputs }).GetTagItem(attribute)
        );

    [Fact]
    public void Separate_instructions_are_kept_out_of_the_history()
    {
        var span = Write(Call with { ModelCall = Call.ModelCall with { HasSeparateInstructions = true } });

        Assert.Equal("""[{"type":"text","content":"rules"}]""", span.GetTagItem(Attr.SystemInstructions));
        Assert.Equal(
            """[{"role":"user","parts":[{"type":"text","content":"question"}]}]""",
            span.GetTagItem(Attr.InputMessages)
        );
    }

    [Fact]
    public void Legacy_names_add_the_prompt_as_events() =>
        Assert.Equal(
            [Attr.LegacyPromptEvent, Attr.LegacyCompletionEvent],
            Write(Call, withLegacyNames: true).Events.Select(e => e.Name)
        );

    [Fact]
    public void Without_content_there_are_no_legacy_events() =>
        Assert.Empty(Write(Call, withContent: false, withLegacyNames: true).Events);

    private static StepRecord Step(StepKind kind, string operation) =>
        Records.Step(Run, "work", kind, start: 1, end: 2) with
        {
            Operation = operation,
        };

    private static Activity Write(MonitorRecord record, bool withContent = true, bool withLegacyNames = false)
    {
        var span = new Activity("span");
        SpanWriter.Write(span, record, withContent, withLegacyNames);
        return span;
    }
}
