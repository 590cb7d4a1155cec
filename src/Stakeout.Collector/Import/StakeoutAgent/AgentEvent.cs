using Stakeout.Analysis;
using Stakeout.Analysis.Files;
using Stakeout.Json;

namespace Stakeout.Collector.Import.StakeoutAgent;

/// <summary>A row of stakeout-agent's <c>events</c>: the start or the end of a node, a tool call or a retrieval.</summary>
internal sealed class AgentEvent
{
    private const int MaxShownChars = 40;

    /// <param name="row">The row.</param>
    /// <param name="keepsContent">False to read only its names and numbers.</param>
    /// <exception cref="InputException">The row cannot be read.</exception>
    public AgentEvent(Row row, bool keepsContent)
    {
        Id = IdOf(row) ?? throw new InputException("It has no id.");
        (Kind, IsStart) = ReadType(row.Text("event_type"));
        Name = row.Text("node_name") ?? "unknown";
        Time = row.RequiredTime("timestamp");
        LatencyMs = row.Milliseconds("latency_ms");
        Error = row.Text("error");
        Call = IsStart ? null : ReadCall(row, keepsContent);
        KeepsContent = keepsContent;

        var payload = row["payload"];
        IsCrewTask = payload.Get("description"u8).HasValue();
        Scope = payload.Get("metadata"u8).Get("langgraph_checkpoint_ns"u8).AsName();
        if (keepsContent)
        {
            ContentJson = Payloads.OfEvent(payload, row["messages"]);
            Metadata = AppLabels.Metadata(payload.Get("metadata"u8));
            Tags = AppLabels.Tags(payload.Get("tags"u8));
        }
    }

    /// <summary>PostgreSQL's serial number, or MongoDB's ObjectId. Either grows with time.</summary>
    public string Id { get; }

    /// <summary>Null for an error, which may end a step of any kind.</summary>
    public StepKind? Kind { get; }

    public bool IsStart { get; }

    public string Name { get; }

    /// <summary>When the row was written, which a buffered writer does a little later than it happened.</summary>
    public DateTimeOffset Time { get; }

    /// <summary>Of the step that it ends, by a monotonic clock.</summary>
    public double? LatencyMs { get; }

    public string? Error { get; }

    /// <summary>The model calls directly inside the node that it ends, as one: the package adds them up.</summary>
    public ModelCall? Call { get; }

    public bool KeepsContent { get; }

    public bool IsCrewTask { get; }

    /// <summary>The LangGraph task that it belongs to, after those around it: <c>outer:ID|inner:ID</c>.</summary>
    public string? Scope { get; }

    /// <summary>The inputs of a start, or the outputs of an end.</summary>
    public string? ContentJson { get; }

    public Dictionary<string, string> Metadata { get; } = [];

    public List<string> Tags { get; } = [];

    /// <summary>When the step that it ends began, if it tells.</summary>
    public DateTimeOffset? ImpliedStart => LatencyMs is { } latency ? Time.AddMilliseconds(-latency) : null;

    public static string? IdOf(Row row) => row.Text("id") ?? row.Text("_id");

    private static (StepKind? Kind, bool IsStart) ReadType(string? type) =>
        type switch
        {
            "node_start" => (StepKind.Node, true),
            "node_end" => (StepKind.Node, false),
            "tool_call" => (StepKind.Tool, true),
            "tool_result" => (StepKind.Tool, false),
            "retriever_start" => (StepKind.Retriever, true),
            "retriever_end" => (StepKind.Retriever, false),
            "error" => (null, false),
            _ => throw new InputException($"Its event_type, '{Format.Excerpt(type ?? "", MaxShownChars)}', is not known."),
        };

    private static ModelCall? ReadCall(Row row, bool keepsContent)
    {
        var call = new ModelCall { ResponseModel = row.Text("model"), Usage = row.Usage(prefix: "") };
        var prompt = row["llm_input"];
        var hasTexts = prompt.Items().Any() || row["llm_output"].HasValue();
        if (!hasTexts && call.ResponseModel is null && call.Usage == TokenUsage.Unknown)
        {
            return null;
        }

        if (!keepsContent)
        {
            return call;
        }

        // A reply that only asks for tools has an empty text.
        var reply = row.Text("llm_output");
        return call with
        {
            InputMessages = Payloads.Messages(prompt),
            OutputMessages = reply is null ? [] : [new RecordedMessage(Roles.Assistant, reply)],
        };
    }
}
