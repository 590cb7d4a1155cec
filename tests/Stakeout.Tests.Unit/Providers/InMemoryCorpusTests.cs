using System.Diagnostics;
using System.Text.Json;
using System.Text.Json.Nodes;
using Json.Schema;
using Stakeout.Telemetry;

namespace Stakeout.Tests.Providers;

/// <summary>The <see cref="WireCorpus"/>, answered from memory.</summary>
public sealed class InMemoryCorpusTests
{
    // The published schemas end each list of parts with a catch-all, which would accept a malformed text or tool call.
    private const string KnownPartTypes = """
        {"enum":["text","reasoning","tool_call","tool_call_response","server_tool_call","server_tool_call_response",
                 "uri","file","blob"]}
        """;

    public static TheoryData<string> Dialects => [.. WireCorpus.Dialects];

    [Theory]
    [MemberData(nameof(Dialects))]
    public Task Every_case_gives_its_values_when_it_arrives_at_once(string dialect) =>
        WireCorpus.CheckInMemoryAsync(dialect, readSize: () => int.MaxValue);

    [Theory]
    [MemberData(nameof(Dialects))]
    public Task Every_case_gives_its_values_when_it_arrives_in_chunks(string dialect)
    {
        var random = new Random(7);
        return WireCorpus.CheckInMemoryAsync(dialect, readSize: () => random.Next(1, 300));
    }

    [Fact]
    public async Task Message_attributes_follow_the_GenAI_schemas()
    {
        var schemas = new Dictionary<string, JsonSchema>
        {
            ["gen_ai.input.messages"] = StrictSchema("input-messages"),
            ["gen_ai.output.messages"] = StrictSchema("output-messages"),
            ["gen_ai.system_instructions"] = StrictSchema("system-instructions"),
            ["gen_ai.tool.definitions"] = StrictSchema("tool-definitions"),
        };
        HashSet<string> seen = [];
        List<string> invalid = [];

        foreach (var run in await RecordCorpusAsync())
        {
            using var span = SpanOf(run.Steps[0]);
            foreach (var (name, json) in span.Tags.Where(tag => schemas.ContainsKey(tag.Key)))
            {
                seen.Add(name);
                if (!schemas[name].Evaluate(JsonElement.Parse(json)).IsValid)
                {
                    invalid.Add($"{run.Run.RunName} {name}");
                }
            }
        }

        Assert.Equal(schemas.Keys.Order(), seen.Order());
        Assert.Empty(invalid);
    }

    private static async Task<List<RunTree>> RecordCorpusAsync()
    {
        await using var rig = new Rig();
        foreach (var recorded in WireCorpus.AllCases())
        {
            var transport = new CannedTransport(recorded.Body) { Status = recorded.Status, Headers = recorded.Headers };
            using var client = rig.Client(transport);
            await WireCorpus.CallAsync(rig, client, recorded, recorded.Url, recorded.Body);
        }

        return await rig.RunsAsync();
    }

    private static Activity SpanOf(MonitorRecord record)
    {
        var span = new Activity(SpanWriter.Name(record));
        SpanWriter.Write(span, record, withContent: true, withLegacyNames: false);
        return span;
    }

    private static JsonSchema StrictSchema(string name)
    {
        var schema = JsonNode.Parse(File.ReadAllText(Repository.Shared($"genai-schemas/gen-ai-{name}.json")));
        if (schema["$defs"]["GenericPart"] is { } catchAll)
        {
            catchAll["properties"]["type"]["not"] = JsonNode.Parse(KnownPartTypes);
        }

        return JsonSchema.FromText(schema.ToJsonString(), new() { SchemaRegistry = new(), Dialect = Dialect.Draft202012 });
    }
}
