using System.Globalization;
using Stakeout.Playback.Cassettes;
using YamlDotNet.RepresentationModel;

namespace Stakeout.Playback.Mcp;

/// <summary>Stakeout's format for MCP cassettes, whose names are kept for good. Exchanges are numbered from 1.</summary>
internal sealed class McpCassetteFile(string path) : YamlReader(path)
{
    public const string VersionKey = "stakeout_mcp_cassette";

    private const int Version = 1;

    public static McpRecording Read(string path) => new McpCassetteFile(path).Read(Yaml.Read(path));

    public static string ToText(McpRecording recording) =>
        Yaml.ToText(
            Yaml.Map(
                (VersionKey, Yaml.Number(Version)),
                ("recorded_at", Yaml.Text(recording.RecordedAt?.UtcDateTime.ToString("O", CultureInfo.InvariantCulture))),
                ("transport", Yaml.Text(recording.Transport)),
                ("session", Yaml.Text(recording.Session)),
                ("endpoint", Yaml.Text(recording.Endpoint)),
                ("agent", Yaml.Text(recording.Agent)),
                ("tags", recording.Tags.Count == 0 ? null : new YamlSequenceNode(recording.Tags.Select(tag => Yaml.Text(tag)))),
                (
                    "exchanges",
                    new YamlSequenceNode(
                        recording.Exchanges.Select(
                            (exchange, index) =>
                                Yaml.Map(
                                    ("number", Yaml.Number(index + 1)),
                                    ("cause", Yaml.Number(exchange.Cause + 1)),
                                    ("ms", Yaml.Number(Math.Round(exchange.Ms, 3))),
                                    (exchange.IsFromServer ? "server" : "client", Yaml.FromJson(exchange.Message.Text)),
                                    (
                                        "latency_ms",
                                        Yaml.Number(exchange.LatencyMs is { } latency ? Math.Round(latency, 3) : null)
                                    ),
                                    ("http_status", Yaml.Number(exchange.HttpStatus)),
                                    ("response", exchange.Response is { } response ? Yaml.FromJson(response.Text) : null)
                                )
                        )
                    )
                )
            )
        );

    private McpRecording Read(YamlNode root)
    {
        CheckVersion(root.Get(VersionKey), Version);
        var items =
            root.Get("exchanges") as YamlSequenceNode
            ?? throw Fault(
                root,
                "It has no list of exchanges, so it is not an MCP cassette. A file of agent-vcr must end in .vcr."
            );

        // By the numbers that they carry, so that an exchange can be deleted by hand.
        var places = items
            .Index()
            .DistinctBy(item => Number(item.Item.Get("number")))
            .ToDictionary(item => Number(item.Item.Get("number")) ?? 0, item => (int?)item.Index);
        return new([
            .. items.Select(item =>
                ReadExchange(item) with
                {
                    Cause = Number(item.Get("cause")) is { } cause ? places.GetValueOrDefault(cause) : null,
                }
            ),
        ])
        {
            RecordedAt = DateTimeOffset.TryParse(
                Text(root.Get("recorded_at")),
                CultureInfo.InvariantCulture,
                DateTimeStyles.AssumeUniversal,
                out var time
            )
                ? time
                : null,
            Transport = Text(root.Get("transport")),
            Session = Text(root.Get("session")),
            Endpoint = Text(root.Get("endpoint")),
            Agent = Text(root.Get("agent")),
            Tags = [.. (root.Get("tags") as YamlSequenceNode)?.Select(tag => Text(tag) ?? "") ?? []],
        };
    }

    private McpExchange ReadExchange(YamlNode item)
    {
        try
        {
            var message = RpcMessage.Of(
                (
                    item.Get("client")
                    ?? item.Get("server")
                    ?? throw new FormatException("It has neither a client's nor a server's message.")
                ).ToJson()
            );
            var response = item.Get("response") is { } node ? RpcMessage.Of(node.ToJson()) : null;
            return message.Method is null || response?.IsResponse == false
                ? throw new FormatException("Its message needs a method, and its response a result or an error.")
                : new(item.Get("client") is null, message, Number(item.Get("ms")) ?? 0)
                {
                    Response = response,
                    LatencyMs = Number(item.Get("latency_ms")),
                    HttpStatus = Number(item.Get("http_status")) is >= 400 and < 600 and var status ? (int)status : null,
                };
        }
        catch (FormatException e)
        {
            throw Fault(item, $"The exchange that starts here cannot be read. {e.Message}");
        }
    }
}
