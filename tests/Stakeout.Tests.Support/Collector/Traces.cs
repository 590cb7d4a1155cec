using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Stakeout.Analysis.Files;
using Stakeout.Collector.Import;
using Stakeout.Storage;

namespace Stakeout.Tests.Collector;

/// <summary>Spans written by hand, in OTLP JSON.</summary>
internal static class Traces
{
    public const string TraceId = "0af7651916cd43dd8448eb211c80319c";

    private const long OriginUnixMs = 1_767_323_045_000;

    /// <summary>
    /// An agent behind a web request, whose first call three spans report, with a second agent behind a tool.
    /// </summary>
    public static object[] Agent { get; } =
    [
        Span(1, 0, "POST /ask", 0, 100),
        Span(
            2,
            1,
            "invoke_agent helper",
            1,
            99,
            ("gen_ai.operation.name", "invoke_agent"),
            ("gen_ai.agent.name", "helper"),
            ("gen_ai.conversation.id", "t-1"),
            ("user.id", "ann"),
            ("gen_ai.usage.input_tokens", 1300)
        ),
        Span(
            3,
            2,
            "call_llm",
            2,
            60,
            ("gen_ai.request.model", "gpt-4o"),
            ("gen_ai.usage.input_tokens", 1000),
            ("gen_ai.usage.output_tokens", 100)
        ),
        Span(
            4,
            3,
            "openai.chat",
            3,
            20,
            ("llm.request.type", "chat"),
            ("gen_ai.system", "OpenAI"),
            ("gen_ai.request.model", "gpt-4o"),
            ("gen_ai.usage.prompt_tokens", 1000),
            ("gen_ai.usage.completion_tokens", 100),
            ("gen_ai.prompt.0.role", "user"),
            ("gen_ai.prompt.0.content", "My key is sk-abcdefghijklmnopqrstuvwx"),
            ("gen_ai.completion.0.finish_reason", "tool_calls"),
            ("gen_ai.completion.0.tool_calls.0.id", "c1"),
            ("gen_ai.completion.0.tool_calls.0.name", "ask"),
            ("gen_ai.completion.0.tool_calls.0.arguments", """{"q":1}""")
        ),
        Span(5, 4, "POST", 4, 19, ("gen_ai.conversation.id", "t-1")),
        Span(
            6,
            3,
            "execute_tool ask",
            21,
            59,
            ("gen_ai.operation.name", "execute_tool"),
            ("gen_ai.tool.call.id", "c1"),
            ("gen_ai.tool.call.arguments", """{"q":1}""")
        ),
        Span(7, 6, "POST /other", 22, 58),
        Span(
            8,
            7,
            "invoke_agent remote",
            23,
            57,
            ("gen_ai.operation.name", "invoke_agent"),
            ("gen_ai.usage.input_tokens", 200),
            ("gen_ai.usage.output_tokens", 20)
        ),
        Span(
            9,
            2,
            "ChatModel",
            61,
            98,
            ("openinference.span.kind", "LLM"),
            ("llm.model_name", "gpt-4o"),
            ("llm.token_count.prompt", 100),
            ("llm.token_count.completion", 10)
        ),
        Span(
            10,
            9,
            "chat gpt-4o",
            62,
            97,
            ("gen_ai.operation.name", "chat"),
            ("gen_ai.request.model", "gpt-4o"),
            (
                "gen_ai.output.messages",
                """[{"role":"assistant","parts":[{"type":"text","content":"Done."}],"finish_reason":"stop"}]"""
            )
        ),
    ];

    public const string AgentShape = "node:helper(node:call_llm(llm tool:ask(llm)) node:ChatModel(llm))";

    /// <summary>The input tokens of <see cref="Agent"/>, with each call counted once.</summary>
    public const long AgentInputTokens = 1300;

    public static RunTotals AgentTotals { get; } =
        new()
        {
            InputTokens = AgentInputTokens,
            OutputTokens = 130,
            CostUsd = 0.00385m,
            ModelCalls = 3,
            UnpricedCalls = 1,
        };

    /// <summary>A span of the one trace. Parent 0 is none.</summary>
    public static JsonObject Span(
        int id,
        int parent,
        string name,
        int startMs,
        int endMs,
        params (string Key, object Value)[] attributes
    ) =>
        new()
        {
            ["traceId"] = TraceId,
            ["spanId"] = $"{id:x16}",
            ["parentSpanId"] = parent == 0 ? "" : $"{parent:x16}",
            ["name"] = name,
            ["startTimeUnixNano"] = $"{OriginUnixMs + startMs}000000",
            ["endTimeUnixNano"] = $"{OriginUnixMs + endMs}000000",
            ["attributes"] = new JsonArray([.. attributes.Select(Attribute)]),
        };

    public static JsonObject Failed(this JsonObject span, string message)
    {
        span["status"] = new JsonObject { ["code"] = "STATUS_CODE_ERROR", ["message"] = message };
        return span;
    }

    /// <summary>The span as a service's entry, whose parent is in another process.</summary>
    public static JsonObject AsServer(this JsonObject span)
    {
        span["kind"] = "SPAN_KIND_SERVER";
        return span;
    }

    public static string Otlp(params IEnumerable<object> spans) =>
        JsonSerializer.Serialize(
            new
            {
                resourceSpans = new[]
                {
                    new
                    {
                        resource = new
                        {
                            attributes = new[] { new { key = "service.name", value = new { stringValue = "shop" } } },
                        },
                        scopeSpans = new[] { new { spans } },
                    },
                },
            }
        );

    public static Task<ImportResult> ImportAsync(this MonitorStore store, string text, StakeoutOptions options = null) =>
        store.ImportAsync(Encoding.UTF8.GetBytes(text), options);

    public static async Task<ImportResult> ImportAsync(this MonitorStore store, byte[] bytes, StakeoutOptions options = null)
    {
        using var importer = new Importer(options ?? new(), _ => { });
        await importer.ReadAsync(new MemoryStream(bytes), "in.json", default);
        return await importer.WriteAsync(store, default);
    }

    public static async Task<string> ExportAsync(this MonitorStore store, ExportFormat format = default)
    {
        using var output = new MemoryStream();
        await Exporter.WriteAsync(store.ReadTreesAsync(new(), oldestFirst: true), format, output, default);
        return Encoding.UTF8.GetString(output.ToArray());
    }

    private static JsonObject Attribute((string Key, object Value) attribute)
    {
        var type = attribute.Value is string ? "stringValue" : "intValue";
        var value = new JsonObject { [type] = JsonSerializer.SerializeToNode(attribute.Value) };
        return new() { ["key"] = attribute.Key, ["value"] = value };
    }
}
