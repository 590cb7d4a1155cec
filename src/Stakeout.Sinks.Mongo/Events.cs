using MongoDB.Bson;

namespace Stakeout.Sinks.Mongo;

/// <summary>Derives <c>events</c> documents from stored steps, as the view does in the SQL stores.</summary>
internal static class Events
{
    private const string OpeningSuffix = ":start";
    private const string ClosingSuffix = ":end";

    public static readonly string[] TokenFields =
    [
        "input_tokens",
        "output_tokens",
        "cache_read_tokens",
        "cache_creation_tokens",
    ];

    public static bool HasEvents(StepRecord step) =>
        step.Kind is StepKind.Node or StepKind.Tool or StepKind.Retriever || step is { Kind: StepKind.Llm, NodeStepId: null };

    public static string[] Ids(StepRecord step) => [step.StepId + OpeningSuffix, step.StepId + ClosingSuffix];

    public static BsonDocument Opening(BsonDocument step, string runName)
    {
        var (type, payload) = step["kind"].AsString switch
        {
            "tool" => ("tool_call", "input"),
            "retriever" => ("retriever_start", "query"),
            _ => ("node_start", "inputs"),
        };
        return Event(step, runName, OpeningSuffix, type, "started_at", "start_seq", payload, "inputs")
            .Set("revision", step["revision"]);
    }

    /// <summary>The closing event of a step that has ended, given the model calls that it carries and the last of them in full.</summary>
    public static BsonDocument Closing(BsonDocument step, string runName, List<BsonDocument> calls, BsonDocument? lastCall)
    {
        var (type, payload) = step["kind"].AsString switch
        {
            "tool" => ("tool_result", "output"),
            "retriever" => ("retriever_end", "documents"),
            _ => ("node_end", "outputs"),
        };
        var completed = step["status"] == RecordStatus.Completed.ToWireName();
        var closing = Event(step, runName, ClosingSuffix, completed ? type : "error", "ended_at", "end_seq", payload, "outputs")
            .Copy("latency_ms", step, "latency_ms")
            .Add("error", step.GetValue("error", step["status"]), !completed);
        foreach (var field in TokenFields)
        {
            closing.Add(
                field,
                () => calls.Sum(call => call.GetValue(field, 0L).ToInt64()),
                calls.Exists(call => call.Contains(field))
            );
        }

        if (lastCall is not null)
        {
            closing
                .Copy("model", lastCall, "request_model")
                .Copy("model", lastCall, "response_model")
                .Copy("llm_output", lastCall, "output_text")
                .Add("llm_input", () => RolesAndTexts(lastCall["input_messages"]), lastCall.Contains("input_messages"))
                .Add("messages", () => RolesAndTexts(lastCall["output_messages"]), lastCall.Contains("output_messages"));
        }

        // Revisions only grow, so their sum tells which of two derivations saw more.
        return closing.Set("revision", step["revision"].ToInt64() + calls.Sum(call => call["revision"].ToInt64()));
    }

    private static BsonDocument Event(
        BsonDocument step,
        string runName,
        string idSuffix,
        string type,
        string time,
        string sequence,
        string payloadKey,
        string payload
    ) =>
        new BsonDocument
        {
            ["_id"] = step["step_id"].AsString + idSuffix,
            ["run_id"] = step["run_id"],
            ["graph_id"] = runName,
            ["event_type"] = type,
            ["node_name"] = step["name"],
            ["step_id"] = step["step_id"],
        }
            .Copy("timestamp", step, time)
            .Copy("seq", step, sequence)
            .Add("payload", () => new BsonDocument(payloadKey, step[payload]), step.Contains(payload));

    private static BsonDocument Copy(this BsonDocument target, string name, BsonDocument source, string field) =>
        source.TryGetValue(field, out var value) ? target.Set(name, value) : target;

    private static BsonArray RolesAndTexts(BsonValue messages) =>
        [.. messages.AsBsonArray.Select(m => new BsonDocument { ["role"] = m["role"], ["content"] = m["content"] })];
}
