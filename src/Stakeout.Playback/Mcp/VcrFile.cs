using System.Globalization;
using System.Text.Json;
using Stakeout.Analysis.Files;
using Stakeout.Json;
using Stakeout.Playback.Cassettes;

namespace Stakeout.Playback.Mcp;

/// <summary>agent-vcr's format, version 1. It has no place for a client's notifications, nor for the time of a server's.</summary>
internal static class VcrFile
{
    private const string Version = "1.0.0";
    private const string FromServer = "server_to_client";

    private static readonly JsonSerializerOptions Compact = new(JsonFile.Options) { WriteIndented = false };

    public static bool IsOne(string path) => path.EndsWith(".vcr", StringComparison.OrdinalIgnoreCase);

    public static bool CanHold(McpRecording recording) => recording.Handshake?.Message.Method == McpMethods.Initialize;

    public static McpRecording Read(string path)
    {
        using var document = JsonSplitter.Parse(TextInput.ReadAll(path, Yaml.MaxMegabytes), path, 1, isHandWritten: true);
        var (metadata, session) = (document.RootElement.Get("metadata"u8), document.RootElement.Get("session"u8));
        if (document.RootElement.Get("format_version"u8).AsString() is { } version && version.Split('.')[0] != "1")
        {
            throw new InputException(
                $"It has version {version} of agent-vcr's format, and this Stakeout reads only version 1. Update Stakeout.",
                path
            );
        }

        var start = Time(metadata.Get("recorded_at"u8));
        List<McpExchange> exchanges = [];
        try
        {
            exchanges.Add(
                new(false, Message(session, "initialize_request"), 0) { Response = Message(session, "initialize_response") }
            );
            foreach (var interaction in session.Get("interactions"u8).Items())
            {
                Add(exchanges, interaction, (Time(interaction.Get("timestamp"u8)) - start)?.TotalMilliseconds ?? 0);
            }
        }
        catch (FormatException e)
        {
            throw new InputException(
                $"{(exchanges.Count == 0 ? "Its session" : "An interaction")} has no valid {e.Message}, so this is not a whole recording of agent-vcr.",
                path
            );
        }

        return new(exchanges)
        {
            RecordedAt = start,
            Transport = metadata.Get("transport"u8).AsName(),
            Session = metadata.Get("session_id"u8).AsName(),
            Endpoint = metadata.Get("endpoint_id"u8).AsName(),
            Agent = metadata.Get("agent_id"u8).AsName(),
            Tags =
            [
                .. metadata
                    .Get("tags"u8)
                    .Members()
                    .Select(tag =>
                        (tag.Value.AsString() ?? tag.Value.AsJson()) is { Length: > 0 } value
                            ? $"{tag.Key()}={value}"
                            : tag.Key()
                    ),
            ],
        };
    }

    /// <exception cref="InputException">The session has no <c>initialize</c>, which the format needs.</exception>
    public static string ToText(McpRecording recording)
    {
        var handshake = CanHold(recording)
            ? recording.Handshake!
            : throw new InputException(
                "A .vcr file needs an answered initialize request, and this session has none. Keep it as .yaml."
            );
        var start = recording.RecordedAt ?? DateTimeOffset.UtcNow;
        var requests = recording
            .Exchanges.Index()
            .Where(item => item.Item.Message is { IsRequest: true, Method: not (McpMethods.Initialize or McpMethods.Discover) })
            .ToList();

        // One that followed the handshake goes with the next request.
        var notifications = recording
            .Exchanges.Where(exchange => exchange is { IsFromServer: true, Message.IsRequest: false })
            .ToLookup(
                exchange => requests.Find(request => request.Item.IsCall && request.Index >= (exchange.Cause ?? 0)).Item,
                exchange => exchange.Message.Json
            );
        return JsonSerializer.Serialize(
                new
                {
                    FormatVersion = Version,
                    Metadata = new
                    {
                        Version,
                        RecordedAt = start,
                        Transport = recording.Transport is McpRecording.Http or McpRecording.Sse
                            ? McpRecording.Sse
                            : McpRecording.Stdio,
                        ClientInfo = OrEmpty(handshake.Message.Params.Get("clientInfo"u8)),
                        ServerInfo = OrEmpty(McpRecording.ServerInfo(handshake.Response)),
                        Tags = recording
                            .Tags.Select(tag => tag.Split('=', 2))
                            .DistinctBy(tag => tag[0])
                            .ToDictionary(tag => tag[0], tag => tag.ElementAtOrDefault(1) ?? ""),
                        SessionId = recording.Session,
                        EndpointId = recording.Endpoint,
                        AgentId = recording.Agent,
                    },
                    Session = new
                    {
                        InitializeRequest = handshake.Message.Json,
                        InitializeResponse = handshake.Response!.Json,
                        Capabilities = OrEmpty(handshake.Response.Result.Get("capabilities"u8)),
                        Interactions = requests.Select(
                            (request, sequence) =>
                                new
                                {
                                    Sequence = sequence,
                                    Timestamp = start.AddMilliseconds(Math.Clamp(request.Item.Ms, -1e12, 1e12)),
                                    Direction = request.Item.IsFromServer ? FromServer : "client_to_server",
                                    Request = request.Item.Message.Json,
                                    Response = request.Item.Response?.Json,
                                    Notifications = notifications[request.Item],
                                    LatencyMs = Math.Round(request.Item.LatencyMs ?? 0, 3),
                                }
                        ),
                    },
                },
                JsonFile.Options
            ) + "\n";

        static object OrEmpty(JsonElement value) => value.IsObject() ? value : new { };
    }

    private static void Add(List<McpExchange> exchanges, JsonElement interaction, double ms)
    {
        var response = interaction.Get("response"u8).HasValue() ? Message(interaction, "response") : null;
        var (request, isFromServer) = (
            Message(interaction, "request"),
            interaction.Get("direction"u8).AsString() == FromServer
        );
        var open = isFromServer ? exchanges.FindLastIndex(call => call.IsCall && call.Ms + call.LatencyMs >= ms) : -1;
        var cause =
            !isFromServer ? exchanges.Count
            : open >= 0 ? open
            : exchanges.FindLastIndex(call => call.IsCall);
        exchanges.Add(
            new(isFromServer, request, ms)
            {
                Response = response,
                LatencyMs = response is null ? null : interaction.Get("latency_ms"u8).AsDouble(),
                Cause = isFromServer ? cause : null,
            }
        );
        exchanges.AddRange(
            interaction
                .Get("notifications"u8)
                .Items()
                .Select(notification => new McpExchange(true, Checked(notification, "notification"), ms) { Cause = cause })
        );
    }

    private static RpcMessage Message(JsonElement holder, string name) => Checked(holder.Member(name), name);

    // agent-vcr writes the members that a message lacks as null, which strict clients refuse.
    private static RpcMessage Checked(JsonElement value, string name)
    {
        var json =
            $"{{{string.Join(',', value.Members().Where(member => member.Value.HasValue() || (member.Key() == "result" && !value.Get("error"u8).HasValue())).Select(member => $"{JsonText.Quote(member.Key())}:{JsonSerializer.Serialize(member.Value, Compact)}"))}}}";
        return
            RpcMessage.Parse(System.Text.Encoding.UTF8.GetBytes(json)) is [var message]
            && message.IsResponse == name.EndsWith("response", StringComparison.Ordinal)
            ? message
            : throw new FormatException(name);
    }

    private static DateTimeOffset? Time(JsonElement value) =>
        DateTimeOffset.TryParse(value.AsString(), CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time)
            ? time
            : null;
}
