using System.Text.Json.Nodes;

namespace Stakeout.Tests.Collector.Senders.Frameworks;

/// <summary>Spans as a framework writes them, and the run that they become.</summary>
internal static class FrameworkSpans
{
    /// <summary>A span that lies within any span of a lower id.</summary>
    public static JsonObject Span(int id, int parent, string name, params (string Key, object Value)[] attributes) =>
        Traces.Span(id, parent, name, startMs: id, endMs: 100 - id, attributes);

    public static JsonObject Root(string name, params (string Key, object Value)[] attributes) => Span(1, 0, name, attributes);

    public static JsonObject Event(this JsonObject span, string name, params (string Key, object Value)[] attributes)
    {
        var events = span["events"] ??= new JsonArray();
        events
            .AsArray()
            .Add(new JsonObject { ["name"] = name, ["attributes"] = Root("", attributes)["attributes"].DeepClone() });
        return span;
    }

    public static string Request(string scope, params JsonObject[] spans)
    {
        var request = JsonNode.Parse(Traces.Otlp(spans));
        request["resourceSpans"][0]["scopeSpans"][0]["scope"] = new JsonObject { ["name"] = scope };
        return request.ToJsonString();
    }

    /// <summary>Null if the spans make no run.</summary>
    public static async Task<RunTree> RunAsync(string scope, params JsonObject[] spans)
    {
        using var database = new CollectorDatabase();
        await database.Store.ImportAsync(Request(scope, spans));
        return database.Exists ? await database.Store.ReadTreesAsync(new(), oldestFirst: true).SingleOrDefaultAsync() : null;
    }

    public static async Task<ModelCall> CallAsync(string scope, params JsonObject[] spans) =>
        (await RunAsync(scope, spans)).Calls().Single();

    /// <summary>Each message as "role: part, part", with a part's name and value.</summary>
    public static string[] Lines(this IEnumerable<RecordedMessage> messages) =>
        [.. messages.Select(message => $"{message.Role}: {string.Join(", ", message.Parts.Select(Describe))}")];

    private static string Describe(MessagePart part) =>
        part.Type switch
        {
            "text" => part.Text,
            "tool_call" => $"{part.Id} {part.Name}({part.Json})",
            "tool_call_response" => $"{part.Id} = {part.Json}",
            _ => part.Type,
        };
}
