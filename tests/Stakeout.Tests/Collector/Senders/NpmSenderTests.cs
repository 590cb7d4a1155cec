using System.Globalization;
using Stakeout.Tests.Support.Servers;

namespace Stakeout.Tests.Collector.Senders;

/// <summary>One agent in three real npm packages, which ask a scripted model and deliver to <c>stakeout serve</c>.</summary>
public sealed class NpmSenderTests(ScenarioCache scenarios) : IClassFixture<ScenarioCache>
{
    private const string Vercel = "ai";
    private const string LangGraph = "@langchain/langgraph";
    private const string OpenAI = "@opentelemetry/instrumentation-openai";

    private const string Setup = """
        import { trace } from '@opentelemetry/api';
        import { NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node';
        import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-http';
        import { z } from 'zod';
        const [collector, baseURL] = process.argv.slice(1);
        const exporter = new OTLPTraceExporter({ url: collector + 'v1/traces', timeoutMillis: 120000 });
        const traces = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
        traces.register();
        const [model, apiKey, system, question] = ['gpt-4o', 'none', 'Be brief.', 'Weather in Oslo?'];
        // OpenInference sends a sole text argument without its name.
        const schema = z.object({ city: z.string(), days: z.number() });
        const getWeather = async ({ city }) => `4 degrees in ${city}`;
        """;

    private const string VercelAgent = """
        import { generateText, stepCountIs, tool } from 'ai';
        import { createOpenAI } from '@ai-sdk/openai';
        await generateText({
          model: createOpenAI({ baseURL, apiKey }).chat(model),
          system,
          prompt: question,
          tools: { get_weather: tool({ inputSchema: schema, execute: getWeather }) },
          stopWhen: stepCountIs(2),
          experimental_telemetry: { isEnabled: true, functionId: 'weather', metadata: { sessionId: 'thread-1' } },
        });
        """;

    private const string LangGraphAgent = """
        import * as callbacks from '@langchain/core/callbacks/manager';
        import { awaitAllCallbacks } from '@langchain/core/callbacks/promises';
        import { tool } from '@langchain/core/tools';
        import { createReactAgent } from '@langchain/langgraph/prebuilt';
        import { ChatOpenAI } from '@langchain/openai';
        import { LangChainInstrumentation } from '@arizeai/openinference-instrumentation-langchain';
        process.env.LANGSMITH_TRACING = process.env.LANGCHAIN_TRACING_V2 = 'false';
        new LangChainInstrumentation().manuallyInstrument(callbacks);
        const agent = createReactAgent({
          name: 'weather',
          llm: new ChatOpenAI({ model, apiKey, configuration: { baseURL } }),
          prompt: system,
          tools: [tool(getWeather, { name: 'get_weather', schema })],
        });
        await agent.invoke({ messages: [{ role: 'user', content: question }] }, { configurable: { thread_id: 'thread-1' } });
        await awaitAllCallbacks();
        """;

    // The instrumentation knows only the client, so the app gives the agent and the tool their spans.
    private const string OpenAIAgent = """
        import { createRequire } from 'node:module';
        import { OpenAIInstrumentation } from '@opentelemetry/instrumentation-openai';
        import { BatchLogRecordProcessor, LoggerProvider } from '@opentelemetry/sdk-logs';
        import { OTLPLogExporter } from '@opentelemetry/exporter-logs-otlp-http';
        const logExporter = new OTLPLogExporter({ url: collector + 'v1/logs', timeoutMillis: 120000 });
        const logs = new LoggerProvider({ processors: [new BatchLogRecordProcessor({ exporter: logExporter })] });
        new OpenAIInstrumentation({ captureMessageContent: true }).setLoggerProvider(logs);
        const { OpenAI } = createRequire(process.cwd() + '/')('openai');
        const client = new OpenAI({ baseURL, apiKey });
        const tracer = trace.getTracer('app');
        const tools = [{ type: 'function', function: { name: 'get_weather', parameters: z.toJSONSchema(schema) } }];
        const messages = [{ role: 'system', content: system }, { role: 'user', content: question }];
        await tracer.startActiveSpan('weather', { attributes: { 'session.id': 'thread-1' } }, async run => {
          const { message } = (await client.chat.completions.create({ model, messages, tools })).choices[0];
          const [{ id, function: { name, arguments: json } }] = message.tool_calls;
          const span = tracer.startSpan(name, { attributes: { 'gen_ai.tool.name': name, 'gen_ai.tool.call.arguments': json } });
          messages.push(message, { role: 'tool', tool_call_id: id, content: await getWeather(JSON.parse(json)) });
          span.end();
          await client.chat.completions.create({ model, messages, tools });
          run.end();
        });
        await logs.shutdown();
        """;

    private static readonly string[] Packages =
    [
        "ai@6.0.347",
        "@ai-sdk/openai@3.0.141",
        "@langchain/langgraph@1.7.5",
        "@langchain/core@1.5.1",
        "@langchain/openai@1.5.8",
        "@arizeai/openinference-instrumentation-langchain@4.2.1",
        "openai@6.49.0",
        "@opentelemetry/instrumentation-openai@0.21.0",
        "@opentelemetry/api@1.9.1",
        "@opentelemetry/sdk-trace-node@2.12.1",
        "@opentelemetry/sdk-logs@0.223.2",
        "@opentelemetry/exporter-trace-otlp-http@0.223.2",
        "@opentelemetry/exporter-logs-otlp-http@0.223.2",
        "zod@4.6.7",
    ];

    private static readonly Dictionary<string, string> Agents = new()
    {
        [Vercel] = VercelAgent,
        [LangGraph] = LangGraphAgent,
        [OpenAI] = OpenAIAgent,
    };

    public static TheoryData<string> Senders => [.. Agents.Keys];

    [Theory]
    [MemberData(nameof(Senders))]
    public async Task The_run_completes_under_the_agents_name(string sender)
    {
        var run = (await RunAsync(sender)).Run;

        Assert.Equal("weather", run.RunName);
        Assert.Equal(RecordStatus.Completed, run.Status);
    }

    [Theory]
    [MemberData(nameof(Senders))]
    public async Task The_run_is_in_its_thread(string sender) =>
        Assert.Equal("thread-1", (await RunAsync(sender)).Run.ThreadId);

    [Theory]
    [MemberData(nameof(Senders))]
    public async Task Each_call_counts_once(string sender)
    {
        var totals = (await RunAsync(sender)).Run.Totals;

        Assert.Equal(2, totals.ModelCalls);
        Assert.Equal(4000, totals.InputTokens);
        Assert.Equal(200, totals.OutputTokens);
    }

    // OpenTelemetry's instrumentation does not report the cache.
    [Theory]
    [InlineData(Vercel, "0.0095")]
    [InlineData(LangGraph, "0.0095")]
    [InlineData(OpenAI, "0.012")]
    public async Task The_cost_follows_the_reported_cache(string sender, string expected) =>
        Assert.Equal(decimal.Parse(expected, CultureInfo.InvariantCulture), (await RunAsync(sender)).Run.Totals.CostUsd);

    [Theory]
    [MemberData(nameof(Senders))]
    public async Task The_tool_is_a_step_with_its_arguments(string sender)
    {
        var tool = Assert.Single((await RunAsync(sender)).Steps, step => step.Kind == StepKind.Tool);

        Assert.Equal("get_weather", tool.Name);
        Checks.SameJson("""{"city":"Oslo","days":1}""", tool.InputsJson);
    }

    [Theory]
    [MemberData(nameof(Senders))]
    public async Task The_last_call_holds_the_whole_conversation(string sender)
    {
        var call = (await RunAsync(sender)).Calls().Last();

        Assert.Equal(["system", "user", "assistant", "tool"], call.InputMessages.Select(message => message.Role));
        Assert.Equal("Weather in Oslo?", call.InputMessages[1].Text);
        Assert.Equal("get_weather", call.InputMessages[2].Parts[^1].Name);
        Assert.Equal("4 degrees in Oslo", call.InputMessages[3].Text);
        Assert.Equal("It is cold.", call.OutputText);
    }

    private static Reply Answer(Conversation conversation)
    {
        var reply = conversation.ToolResults is []
            ? new Reply(null, ("get_weather", new { city = "Oslo", days = 1 }))
            : new("It is cold.");
        return reply with { Tokens = (Input: 2000, Cached: 1000, Output: 100) };
    }

    private Task<RunTree> RunAsync(string sender) =>
        scenarios.OnceAsync(
            async () =>
            {
                using var database = await TestDatabase.CreateAsync("sqlite");
                using var served = await Served.StartAsync(database);
                await using var model = await ModelServer.StartAsync(Answer);
                var script = string.Join('\n', Setup, Agents[sender], "await traces.forceFlush();");

                await NodePackages.RunAsync(Packages, script, $"{served.Url}", $"{model.Address}v1");

                return await database.Open().ReadTreesAsync(new(), oldestFirst: true).SingleAsync();
            },
            sender
        );
}
