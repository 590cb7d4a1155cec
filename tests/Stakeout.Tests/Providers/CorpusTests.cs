using System.Diagnostics;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using CsCheck;
using Json.Schema;
using Microsoft.AspNetCore.Http;
using Stakeout.Json;
using Stakeout.Telemetry;

namespace Stakeout.Tests.Providers;

/// <summary>Real exchanges that other projects recorded. Their URLs name real hosts; no request leaves the process or loopback.</summary>
public sealed class CorpusTests
{
    public static TheoryData<string> Dialects =>
        [
            "openai-chat",
            "openai-responses",
            "openai-embeddings",
            "anthropic-messages",
            "gemini",
            "bedrock-converse",
            "ollama",
            "cohere-chat",
        ];

    [Theory]
    [MemberData(nameof(Dialects))]
    public async Task Every_case_gives_its_values_however_the_bytes_arrive(string dialect)
    {
        await using var rig = new Rig();
        var random = new Random(7);
        List<Case> sent = [];
        foreach (var exchange in Cases(dialect))
        {
            foreach (var body in exchange.Bodies())
            {
                foreach (var size in new Func<int>[] { () => int.MaxValue, () => 1, () => random.Next(1, 300) })
                {
                    using var client = rig.Client(
                        new CannedTransport(body)
                        {
                            Status = exchange.Status,
                            Headers = exchange.Headers,
                            ReadSize = size,
                        }
                    );
                    await ExchangeAsync(rig, client, exchange, exchange.Url, body);
                    sent.Add(exchange);
                }
            }
        }

        await VerifyAsync(rig, sent);
    }

    [Theory]
    [MemberData(nameof(Dialects))]
    public async Task Every_case_gives_its_values_over_a_socket_with_no_wiring(string dialect)
    {
        await using var rig = new Rig();
        Case current = null;
        await using var server = await LoopbackServer.StartAsync(async context =>
        {
            await context.Request.Body.CopyToAsync(Stream.Null);
            context.Response.StatusCode = current.Status;
            current.Headers.ToList().ForEach(header => context.Response.Headers.Append(header.Key, header.Value));
            await context.Response.Body.WriteAsync(current.Body);
        });
        using var client = new HttpClient();
        foreach (var exchange in Cases(dialect))
        {
            await ExchangeAsync(
                rig,
                client,
                current = exchange,
                new Uri(server.Address, new Uri(exchange.Url).PathAndQuery).AbsoluteUri,
                exchange.Body
            );
        }

        await VerifyAsync(rig, Cases(dialect));
    }

    [Fact]
    public async Task Message_attributes_follow_the_GenAI_schemas()
    {
        var schemas = new Dictionary<string, string>
        {
            ["gen_ai.input.messages"] = "input-messages",
            ["gen_ai.output.messages"] = "output-messages",
            ["gen_ai.system_instructions"] = "system-instructions",
            ["gen_ai.tool.definitions"] = "tool-definitions",
        }.ToDictionary(
            s => s.Key,
            s => JsonSchema.FromText(StrictSchema(s.Value), new() { SchemaRegistry = new(), Dialect = Dialect.Draft202012 })
        );
        await using var rig = new Rig();
        foreach (var exchange in Cases(""))
        {
            using var client = rig.Client(
                new CannedTransport(exchange.Body) { Status = exchange.Status, Headers = exchange.Headers }
            );
            await ExchangeAsync(rig, client, exchange, exchange.Url, exchange.Body);
        }

        var attributes = (await rig.RunsAsync())
            .SelectMany(run =>
                SpanOf(run.Steps[0]).Tags.Where(t => schemas.ContainsKey(t.Key)).Select(t => (run.Run.RunName, t.Key, t.Value))
            )
            .ToList();
        Assert.Equal(schemas.Keys.Order(), attributes.Select(a => a.Key).Distinct().Order());
        Assert.Empty(
            attributes
                .Where(a => !schemas[a.Key].Evaluate(JsonElement.Parse(a.Value)).IsValid)
                .Select(a => $"{a.RunName} {a.Key}")
        );
    }

    [Fact]
    public Task Damaged_bodies_never_fault_a_reader_or_change_what_the_app_reads() =>
        Mutations.CheckAsync([.. Cases("").Select(c => (c.Url, c.Request, c.Body))], iterations: 6000);

    // The published schemas end each list of parts with a catch-all, which would accept a malformed text or tool call.
    private static Activity SpanOf(MonitorRecord record)
    {
        var span = new Activity(SpanWriter.Name(record));
        SpanWriter.Write(span, record, withContent: true, withLegacyNames: false);
        return span;
    }

    private static string StrictSchema(string name)
    {
        var schema = JsonNode.Parse(File.ReadAllText(Repository.Shared($"genai-schemas/gen-ai-{name}.json")));
        schema["$defs"]["GenericPart"]?["properties"]["type"]["not"] = JsonNode.Parse(
            """{"enum":["text","reasoning","tool_call","tool_call_response","server_tool_call","server_tool_call_response","uri","file","blob"]}"""
        );
        return schema.ToJsonString();
    }

    internal static List<Case> Cases(string dialect) =>
        [
            .. Directory
                .GetFiles(Repository.Shared($"wire-corpus/cases/{dialect}"), "*.json", SearchOption.AllDirectories)
                .Order()
                .Select(path => new Case(Path.GetFileName(path), JsonElement.Parse(File.ReadAllText(path)))),
        ];

    private static Task ExchangeAsync(Rig rig, HttpClient client, Case exchange, string url, byte[] body) =>
        rig.Monitor.RunAsync(exchange.Name, async () =>
        {
            using var response = await client.OpenAsync(url, exchange.Request);
            var received = new MemoryStream();
            await (await response.Content.ReadAsStreamAsync()).CopyToAsync(received);
            Assert.True(body.AsSpan().SequenceEqual(received.ToArray()), exchange.Name);
        });

    private static async Task VerifyAsync(Rig rig, List<Case> sent)
    {
        var runs = await rig.RunsAsync();
        Assert.Equal(sent.Select(c => c.Name), runs.Select(r => r.Run.RunName));
        var differences = sent.Zip(runs).SelectMany(pair => Differences(pair.First, pair.Second)).Distinct().ToList();
        Assert.True(differences.Count == 0 && rig.Log.Lines.IsEmpty, string.Join('\n', differences) + rig.Log);
    }

    private static IEnumerable<string> Differences(Case exchange, RunTree run)
    {
        if (run.Steps is not [{ ModelCall: { } call } step])
        {
            return [$"{exchange.Name}: {run.Steps.Count} steps"];
        }

        var actual = JsonSerializer.SerializeToElement(
            new
            {
                stream = call.Streamed,
                request_model = call.RequestModel,
                response_model = call.ResponseModel,
                input_tokens = call.Usage.InputTokens,
                output_tokens = call.Usage.OutputTokens,
                cache_read_tokens = call.Usage.CacheReadTokens,
                cache_creation_tokens = call.Usage.CacheCreationTokens,
                reasoning_tokens = call.Usage.ReasoningTokens,
                tool_calls = call.ToolCalls.Select(c => c.Name),
                text = call.OutputText ?? "",
                error = step.Status != RecordStatus.Completed,
            }
        );
        return exchange
            .Json.GetProperty("expected")
            .EnumerateObject()
            .Where(e => !JsonElement.DeepEquals(e.Value, actual.GetProperty(e.Name)))
            .Select(e =>
                $"{exchange.Name}: {e.Name} is {actual.GetProperty(e.Name).GetRawText()}, not {e.Value.GetRawText()} {step.Error}"
            );
    }

    internal sealed record Case(string Name, JsonElement Json)
    {
        public string Url => Json.Get("request"u8).Get("url"u8).AsString();

        public string Request => Json.Get("request"u8).Get("body"u8).AsString();

        public int Status => Response.GetProperty("status").GetInt32();

        public Dictionary<string, string> Headers => Response.GetProperty("headers").Deserialize<Dictionary<string, string>>();

        public byte[] Body =>
            Text is null ? Response.GetProperty("body_base64").GetBytesFromBase64() : Encoding.UTF8.GetBytes(Text);

        private JsonElement Response => Json.GetProperty("response");

        private string Text => Response.Get("body"u8).AsString();

        public IEnumerable<byte[]> Bodies() =>
            Text?.Replace("\r\n", "\n", StringComparison.Ordinal) is { } lf
                ? [Encoding.UTF8.GetBytes(lf), Encoding.UTF8.GetBytes(lf.Replace("\n", "\r\n", StringComparison.Ordinal))]
                : [Body];
    }
}
