using System.Text;
using System.Text.Json;
using Stakeout.Analysis.Files;
using Stakeout.Json;
using Stakeout.Playback.Cassettes;

namespace Stakeout.Playback.Mcp;

/// <summary>Reads a <see cref="VcrFile"/>. What it returns has not been scrubbed.</summary>
internal sealed class VcrReader(string path, DateTimeOffset? recordedAt)
{
    private static readonly JsonSerializerOptions Compact = new(JsonFile.Options) { WriteIndented = false };

    private readonly List<McpExchange> _exchanges = [];

    /// <exception cref="InputException">It is broken, or of a newer version.</exception>
    public static McpRecording Read(string path)
    {
        using var document = JsonSplitter.Parse(TextInput.ReadAll(path, Yaml.MaxMegabytes), path, 1, isHandWritten: true);
        var root = document.RootElement;
        if (root.Get("format_version"u8).AsString() is { } version && version.Split('.')[0] != "1")
        {
            throw new InputException(
                $"It has version {version} of agent-vcr's format, and this Stakeout reads only version 1. Update Stakeout.",
                path
            );
        }

        var metadata = root.Get("metadata"u8);
        var recordedAt = McpRecording.ParseTime(metadata.Get("recorded_at"u8).AsString());
        var exchanges = new VcrReader(path, recordedAt).ReadSession(root.Get("session"u8));
        return new McpRecording(exchanges)
        {
            RecordedAt = recordedAt,
            Transport = metadata.Get("transport"u8).AsName(),
            Session = metadata.Get("session_id"u8).AsName(),
            Endpoint = metadata.Get("endpoint_id"u8).AsName(),
            Agent = metadata.Get("agent_id"u8).AsName(),
            Tags = [.. metadata.Get("tags"u8).Members().Select(ReadTag)],
        };
    }

    private static string ReadTag(JsonProperty tag)
    {
        var value = tag.Value.AsString() ?? tag.Value.AsJson();
        return string.IsNullOrEmpty(value) ? tag.Key() : $"{tag.Key()}={value}";
    }

    // agent-vcr writes the members that a message lacks as null, which strict clients refuse. A result, though, may be null.
    private static string WithoutNullMembers(JsonElement message)
    {
        var hasError = message.Get("error"u8).HasValue();
        var members = message
            .Members()
            .Where(member => member.Value.HasValue() || (member.Key() == "result" && !hasError))
            .Select(member => $"{JsonText.Quote(member.Key())}:{JsonSerializer.Serialize(member.Value, Compact)}");
        return $"{{{string.Join(',', members)}}}";
    }

    private List<McpExchange> ReadSession(JsonElement session)
    {
        var request = ReadMember(session, "initialize_request", isResponse: false);
        var response = ReadMember(session, "initialize_response", isResponse: true);
        _exchanges.Add(new McpExchange(IsFromServer: false, request, Ms: 0) { Response = response });
        foreach (var interaction in session.Get("interactions"u8).Items())
        {
            AddInteraction(interaction);
        }

        return _exchanges;
    }

    private void AddInteraction(JsonElement interaction)
    {
        var exchange = ReadExchange(interaction);
        var cause = _exchanges.Count;
        if (exchange.IsFromServer)
        {
            cause = FindCause(exchange.Ms);
            exchange = exchange with { Cause = cause };
        }

        _exchanges.Add(exchange);
        foreach (var item in interaction.Get("notifications"u8).Items())
        {
            var notification = ReadMessage(item, "notification", isResponse: false);
            _exchanges.Add(new McpExchange(IsFromServer: true, notification, exchange.Ms) { Cause = cause });
        }
    }

    private McpExchange ReadExchange(JsonElement interaction)
    {
        RpcMessage? response = null;
        double? latencyMs = null;
        if (interaction.Get("response"u8).HasValue())
        {
            response = ReadMember(interaction, "response", isResponse: true);
            latencyMs = interaction.Get("latency_ms"u8).AsDouble();
        }

        var request = ReadMember(interaction, "request", isResponse: false);
        var isFromServer = interaction.Get("direction"u8).AsString() == VcrFile.FromServer;
        var sinceStart = McpRecording.ParseTime(interaction.Get("timestamp"u8).AsString()) - recordedAt;
        return new McpExchange(isFromServer, request, Ms: sinceStart?.TotalMilliseconds ?? 0)
        {
            Response = response,
            LatencyMs = latencyMs,
        };
    }

    /// <summary>A request of the server's comes from the call that was open at the time, or else from the last one.</summary>
    private int FindCause(double ms)
    {
        var open = _exchanges.FindLastIndex(exchange => exchange.IsCall && exchange.Ms + exchange.LatencyMs >= ms);
        return open >= 0 ? open : _exchanges.FindLastIndex(exchange => exchange.IsCall);
    }

    private RpcMessage ReadMember(JsonElement holder, string name, bool isResponse) =>
        ReadMessage(holder.Member(name), name, isResponse);

    private RpcMessage ReadMessage(JsonElement value, string name, bool isResponse)
    {
        var messages = RpcMessage.Parse(Encoding.UTF8.GetBytes(WithoutNullMembers(value)));
        if (messages is [var message] && message.IsResponse == isResponse)
        {
            return message;
        }

        var holder = _exchanges.Count == 0 ? "Its session" : "An interaction";
        throw new InputException($"{holder} has no valid {name}, so this is not a whole recording of agent-vcr.", path);
    }
}
