using System.Text.Json;
using System.Text.Json.Nodes;

namespace Stakeout.Tests.Collector;

/// <summary>OTLP JSON requests with a scope, and with log events.</summary>
internal static class Signals
{
    public static string SpansOf(string scope, params JsonNode[] spans)
    {
        var request = JsonNode.Parse(Traces.Otlp(spans));
        request["resourceSpans"][0]["scopeSpans"][0]["scope"] = new JsonObject { ["name"] = scope };
        return request.ToJsonString();
    }

    public static JsonObject InTrace(this JsonObject span, int trace)
    {
        span["traceId"] = $"{trace:x32}";
        return span;
    }

    /// <summary>A log event of a span of <see cref="Traces.TraceId"/>. Its body is a map of texts.</summary>
    public static JsonObject Log(int span, string name, int atMs, params (string Key, string Value)[] body) =>
        new()
        {
            ["traceId"] = Traces.TraceId,
            ["spanId"] = $"{span:x16}",
            ["eventName"] = name,
            ["timeUnixNano"] = (string)Traces.Span(span, 0, "", atMs, atMs)["startTimeUnixNano"],
            ["body"] = JsonSerializer.SerializeToNode(
                new
                {
                    kvlistValue = new
                    {
                        values = body.Select(pair => new { key = pair.Key, value = new { stringValue = pair.Value } }),
                    },
                }
            ),
        };

    public static string Logs(params JsonNode[] logRecords) =>
        JsonSerializer.Serialize(new { resourceLogs = new[] { new { scopeLogs = new[] { new { logRecords } } } } });

    /// <summary>The same request, as one for each of its spans and log events. Metrics stay whole.</summary>
    public static IEnumerable<string> Split(string request)
    {
        var document = JsonNode.Parse(request);
        var (resources, scopes, items) = document["resourceLogs"] is null
            ? ("resourceSpans", "scopeSpans", "spans")
            : ("resourceLogs", "scopeLogs", "logRecords");
        if (document[resources] is null)
        {
            yield return request;
            yield break;
        }

        foreach (var resource in document[resources].AsArray())
        {
            foreach (var scope in resource[scopes].AsArray())
            {
                foreach (var item in scope[items].AsArray())
                {
                    var ofScope = new JsonObject
                    {
                        ["scope"] = scope["scope"]?.DeepClone(),
                        [items] = new JsonArray(item.DeepClone()),
                    };
                    var ofResource = new JsonObject
                    {
                        ["resource"] = resource["resource"]?.DeepClone(),
                        [scopes] = new JsonArray(ofScope),
                    };
                    yield return new JsonObject { [resources] = new JsonArray(ofResource) }.ToJsonString();
                }
            }
        }
    }

    public static string PathOf(string request) =>
        JsonNode.Parse(request).AsObject().First().Key switch
        {
            "resourceLogs" => "v1/logs",
            "resourceMetrics" => "v1/metrics",
            _ => "v1/traces",
        };
}
