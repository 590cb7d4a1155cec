using MongoDB.Bson;

namespace Stakeout.Sinks.Mongo;

/// <summary>Derives <c>events</c> documents from stored steps, as the view does in the SQL stores.</summary>
internal static class Events
{
    public static readonly string[] TokenFields =
    [
        "input_tokens",
        "output_tokens",
        "cache_read_tokens",
        "cache_creation_tokens",
    ];

    private static readonly Side Start = new(IdSuffix: ":start", Time: "started_at", Sequence: "start_seq", Payload: "inputs");
    private static readonly Side End = new(IdSuffix: ":end", Time: "ended_at", Sequence: "end_seq", Payload: "outputs");

    /// <summary>A model call inside a node has none: the node's closing event carries it.</summary>
    public static bool HasEvents(StepRecord step) =>
        step.Kind is StepKind.Node or StepKind.Tool or StepKind.Retriever || step is { Kind: StepKind.Llm, NodeStepId: null };

    public static string[] Ids(StepRecord step) => [step.StepId + Start.IdSuffix, step.StepId + End.IdSuffix];

    public static BsonDocument Opening(BsonDocument step, string runName)
    {
        var (type, payloadKey) = step["kind"].AsString switch
        {
            "tool" => ("tool_call", "input"),
            "retriever" => ("retriever_start", "query"),
            _ => ("node_start", "inputs"),
        };
        return Create(step, runName, Start, type, payloadKey).Set("revision", step["revision"]);
    }

    /// <summary>
    /// The closing event of a step that has ended, given the model calls that it carries and the last of them in full.
    /// </summary>
    public static BsonDocument Closing(BsonDocument step, string runName, List<BsonDocument> calls, BsonDocument? lastCall)
    {
        var (type, payloadKey) = step["kind"].AsString switch
        {
            "tool" => ("tool_result", "output"),
            "retriever" => ("retriever_end", "documents"),
            _ => ("node_end", "outputs"),
        };
        var isCompleted = step["status"] == RecordStatus.Completed.ToWireName();
        var closing = Create(step, runName, End, isCompleted ? type : "error", payloadKey);
        closing.CopyFrom(step, "latency_ms", to: "latency_ms");
        if (!isCompleted)
        {
            closing.Add("error", step.GetValue("error", defaultValue: step["status"]));
        }

        AddTokens(closing, calls);
        if (lastCall is not null)
        {
            AddLastCall(closing, lastCall);
        }

        // Revisions only grow, so their sum tells which of two derivations saw more.
        return closing.Set("revision", step["revision"].ToInt64() + calls.Sum(call => call["revision"].ToInt64()));
    }

    private static BsonDocument Create(BsonDocument step, string runName, Side side, string type, string payloadKey)
    {
        var created = new BsonDocument
        {
            ["_id"] = step["step_id"].AsString + side.IdSuffix,
            ["run_id"] = step["run_id"],
            ["graph_id"] = runName,
            ["event_type"] = type,
            ["node_name"] = step["name"],
            ["step_id"] = step["step_id"],
        };
        created.CopyFrom(step, side.Time, to: "timestamp");
        created.CopyFrom(step, side.Sequence, to: "seq");
        if (step.TryGetValue(side.Payload, out var payload))
        {
            created.Add("payload", new BsonDocument(payloadKey, payload));
        }

        return created;
    }

    private static void AddTokens(BsonDocument closing, List<BsonDocument> calls)
    {
        foreach (var field in TokenFields)
        {
            // A count that no call reported stays unknown, rather than 0.
            if (calls.Exists(call => call.Contains(field)))
            {
                closing.Add(field, calls.Sum(call => call.GetValue(field, 0L).ToInt64()));
            }
        }
    }

    private static void AddLastCall(BsonDocument closing, BsonDocument call)
    {
        // The model that answered, if known, replaces the one that was asked for.
        closing.CopyFrom(call, "request_model", to: "model");
        closing.CopyFrom(call, "response_model", to: "model");
        closing.CopyFrom(call, "output_text", to: "llm_output");
        if (call.TryGetValue(Documents.InputMessages, out var prompt))
        {
            closing.Add("llm_input", RolesAndTexts(prompt));
        }

        if (call.TryGetValue(Documents.OutputMessages, out var reply))
        {
            closing.Add("messages", RolesAndTexts(reply));
        }
    }

    private static void CopyFrom(this BsonDocument target, BsonDocument source, string field, string to)
    {
        if (source.TryGetValue(field, out var value))
        {
            target.Set(to, value);
        }
    }

    private static BsonArray RolesAndTexts(BsonValue messages) => [.. messages.AsBsonArray.Select(RoleAndText)];

    private static BsonDocument RoleAndText(BsonValue message) =>
        new() { ["role"] = message["role"], ["content"] = message["content"] };

    /// <summary>The start or the end of a step: how its event's id ends, and which of the step's fields it takes.</summary>
    private sealed record Side(string IdSuffix, string Time, string Sequence, string Payload);
}
