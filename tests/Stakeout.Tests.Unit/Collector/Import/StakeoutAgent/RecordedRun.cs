using System.Text.Json;
using System.Text.Json.Nodes;
using Stakeout.Collector;
using Stakeout.Collector.Import.StakeoutAgent;
using Stakeout.Pricing;

namespace Stakeout.Tests.Collector.Import.StakeoutAgent;

/// <summary>The rows that stakeout-agent writes for one run. Times are milliseconds after its start.</summary>
internal sealed class RecordedRun
{
    private static readonly DateTimeOffset Began = new(2026, 5, 4, 10, 0, 0, TimeSpan.Zero);
    private static readonly StakeoutOptions Options = new();
    private static readonly PriceBook Prices = new(Options.Prices);
    private static readonly RecordImporter Importer = new(Options, areOwn: false);

    public JsonObject Run { get; } =
        new()
        {
            ["run_id"] = "0b9e6a52-7c1d-4f6e-9a55-3d2f8c1b7e40",
            ["graph_id"] = "support",
            ["status"] = "running",
            ["started_at"] = $"{Began:O}",
        };

    public List<JsonObject> Events { get; } = [];

    public static Row RowOf(JsonObject columns) => new(JsonElement.Parse(columns.ToJsonString()));

    public RecordedRun Add(int at, string type, string name, object columns = null)
    {
        var row = JsonSerializer.SerializeToNode(columns ?? new { }).AsObject();
        row["id"] = Events.Count + 1;
        row["timestamp"] = $"{Began.AddMilliseconds(at):O}";
        row["event_type"] = type;
        row["node_name"] = name;
        Events.Add(row);
        return this;
    }

    /// <summary>The start of a node in a LangGraph task.</summary>
    public RecordedRun Start(int at, string name, string scope) =>
        Add(
            at,
            "node_start",
            name,
            new { payload = new { inputs = "{}", metadata = new { langgraph_checkpoint_ns = scope } } }
        );

    /// <summary>A whole node, after all that came before.</summary>
    public RecordedRun Node(object columnsOfEnd) =>
        Add(Events.Count, "node_start", "agent").Add(Events.Count, "node_end", "agent", columnsOfEnd);

    public RecordedRun Complete(object columns = null)
    {
        Run["status"] = "completed";
        Run["ended_at"] = $"{Began.AddSeconds(10):O}";
        foreach (var (name, value) in JsonSerializer.SerializeToNode(columns ?? new { }).AsObject())
        {
            Run[name] = value?.DeepClone();
        }

        return this;
    }

    public List<MonitorRecord> Records(RunEvents events = null)
    {
        events ??= new RunEvents();
        Events.ForEach(row => events.Add(RowOf(row), chars: 100));
        var translation = new RunTranslation(new AgentRun(RowOf(Run)), events.Events);
        return translation.Records(Prices, events.HaveEveryCall).ConvertAll(Importer.Admit);
    }

    public RunTree Tree() => Assert.Single(RunTree.From(Records()));
}
