using System.Globalization;
using Stakeout.Playback.Cassettes;
using YamlDotNet.RepresentationModel;

namespace Stakeout.Playback.Mcp;

/// <summary>Stakeout's format for MCP cassettes, whose names are kept for good. Exchanges are numbered from 1.</summary>
internal sealed class McpCassetteFile(string path) : YamlReader(path)
{
    public const string VersionKey = "stakeout_mcp_cassette";

    private const int Version = 1;
    private const int MsDecimals = 3;

    public static McpRecording Read(string path) => new McpCassetteFile(path).Read(Yaml.Read(path));

    public static string ToText(McpRecording recording)
    {
        var root = new YamlMappingNode();
        root.Put(VersionKey, Yaml.Number(Version));
        root.Put("recorded_at", Yaml.Text(recording.RecordedAt?.UtcDateTime.ToString("O", CultureInfo.InvariantCulture)));
        root.Put("transport", Yaml.Text(recording.Transport));
        root.Put("session", Yaml.Text(recording.Session));
        root.Put("endpoint", Yaml.Text(recording.Endpoint));
        root.Put("agent", Yaml.Text(recording.Agent));
        if (recording.Tags.Count > 0)
        {
            root.Put("tags", new YamlSequenceNode(recording.Tags.Select(tag => Yaml.Text(tag))));
        }

        root.Put("exchanges", new YamlSequenceNode(recording.Exchanges.Select(ToYaml)));
        return Yaml.ToText(root);
    }

    private static YamlMappingNode ToYaml(McpExchange exchange, int index)
    {
        var map = new YamlMappingNode();
        map.Put("number", Yaml.Number(index + 1));
        map.Put("cause", Yaml.Number(exchange.Cause + 1));
        map.Put("ms", Yaml.Number(Math.Round(exchange.Ms, MsDecimals)));
        map.Put(exchange.IsFromServer ? "server" : "client", YamlJson.FromJson(exchange.Message.Text));
        if (exchange.LatencyMs is { } latency)
        {
            map.Put("latency_ms", Yaml.Number(Math.Round(latency, MsDecimals)));
        }

        map.Put("http_status", Yaml.Number(exchange.HttpStatus));
        if (exchange.Response is { } response)
        {
            map.Put("response", YamlJson.FromJson(response.Text));
        }

        return map;
    }

    private McpRecording Read(YamlNode root)
    {
        CheckVersion(root.Get(VersionKey), Version);
        if (root.Get("exchanges") is not YamlSequenceNode items)
        {
            throw Fault(
                root,
                "It has no list of exchanges, so it is not an MCP cassette. A file of agent-vcr must end in .vcr."
            );
        }

        return new McpRecording(ReadExchanges(items))
        {
            RecordedAt = McpRecording.ParseTime(Text(root.Get("recorded_at"))),
            Transport = Text(root.Get("transport")),
            Session = Text(root.Get("session")),
            Endpoint = Text(root.Get("endpoint")),
            Agent = Text(root.Get("agent")),
            Tags = [.. root.Get("tags").Items().Select(tag => Text(tag) ?? "")],
        };
    }

    private List<McpExchange> ReadExchanges(YamlSequenceNode items)
    {
        // A cause is found by the number that it carries, so that an exchange can be deleted by hand.
        Dictionary<double, int> indexByNumber = [];
        foreach (var (index, item) in items.Index())
        {
            indexByNumber.TryAdd(Number(item.Get("number")) ?? 0, index);
        }

        List<McpExchange> exchanges = [];
        foreach (var item in items)
        {
            var exchange = ReadExchange(item);
            if (Number(item.Get("cause")) is { } number && indexByNumber.TryGetValue(number, out var cause))
            {
                exchange = exchange with { Cause = cause };
            }

            exchanges.Add(exchange);
        }

        return exchanges;
    }

    private McpExchange ReadExchange(YamlNode item)
    {
        try
        {
            var sent = item.Get("client") ?? item.Get("server");
            if (sent is null)
            {
                throw new FormatException("It has neither a client's nor a server's message.");
            }

            var message = RpcMessage.Of(sent.ToJson());
            var response = item.Get("response") is { } answer ? RpcMessage.Of(answer.ToJson()) : null;
            if (message.Method is null || response is { IsResponse: false })
            {
                throw new FormatException("Its message needs a method, and its response a result or an error.");
            }

            return new McpExchange(IsFromServer: item.Get("client") is null, message, Ms: Number(item.Get("ms")) ?? 0)
            {
                Response = response,
                LatencyMs = Number(item.Get("latency_ms")),
                HttpStatus = ReadErrorStatus(item),
            };
        }
        catch (FormatException e)
        {
            throw Fault(item, $"The exchange that starts here cannot be read. {e.Message}");
        }
    }

    private int? ReadErrorStatus(YamlNode item)
    {
        var status = Number(item.Get("http_status"));
        return status is >= 400 and < 600 ? (int)status : null;
    }
}
