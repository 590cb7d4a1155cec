using System.Text.Json;
using Stakeout.Analysis.Files;
using Stakeout.Json;

namespace Stakeout.Playback.Mcp;

/// <summary>Writes a <see cref="VcrFile"/>.</summary>
internal static class VcrWriter
{
    private const string Version = "1.0.0";
    private const int MsDecimals = 3;

    // About thirty years, so that a time that was edited by hand still gives a date.
    private const double MaxOffsetMs = 1e12;

    /// <exception cref="InputException">The session has no <c>initialize</c>, which the format needs.</exception>
    public static string ToText(McpRecording recording)
    {
        if (!VcrFile.CanHold(recording))
        {
            throw new InputException(
                "A .vcr file needs an answered initialize request, and this session has none. Keep it as .yaml."
            );
        }

        var handshake = recording.Handshake!;
        var start = recording.RecordedAt ?? DateTimeOffset.UtcNow;
        var session = new
        {
            InitializeRequest = handshake.Message.Json,
            InitializeResponse = handshake.Response!.Json,
            Capabilities = ObjectOrEmpty(handshake.Response.Result.Get("capabilities"u8)),
            Interactions = Interactions(recording, start),
        };
        var file = new
        {
            FormatVersion = Version,
            Metadata = Metadata(recording, handshake, start),
            Session = session,
        };
        return JsonSerializer.Serialize(file, JsonFile.Options) + "\n";
    }

    private static object Metadata(McpRecording recording, McpExchange handshake, DateTimeOffset start)
    {
        var isOverHttp = recording.Transport is McpRecording.Http or McpRecording.Sse;
        return new
        {
            Version,
            RecordedAt = start,
            Transport = isOverHttp ? McpRecording.Sse : McpRecording.Stdio,
            ClientInfo = ObjectOrEmpty(handshake.Message.Params.Get("clientInfo"u8)),
            ServerInfo = ObjectOrEmpty(McpRecording.ServerInfo(handshake.Response)),
            Tags = TagsByName(recording.Tags),
            SessionId = recording.Session,
            EndpointId = recording.Endpoint,
            AgentId = recording.Agent,
        };
    }

    private static Dictionary<string, string> TagsByName(IEnumerable<string> tags)
    {
        Dictionary<string, string> values = [];
        foreach (var tag in tags)
        {
            var nameAndValue = tag.Split('=', 2);
            values.TryAdd(nameAndValue[0], nameAndValue.ElementAtOrDefault(1) ?? "");
        }

        return values;
    }

    private static List<object> Interactions(McpRecording recording, DateTimeOffset start)
    {
        var notifications = recording
            .Exchanges.Where(exchange => exchange is { IsFromServer: true, Message.IsRequest: false })
            .ToLookup(notification => CarrierOf(notification, recording), notification => notification.Message.Json);

        List<object> interactions = [];
        foreach (var request in recording.Exchanges.Where(IsInteraction))
        {
            var interaction = new
            {
                Sequence = interactions.Count,
                Timestamp = start.AddMilliseconds(Math.Clamp(request.Ms, -MaxOffsetMs, MaxOffsetMs)),
                Direction = request.IsFromServer ? VcrFile.FromServer : VcrFile.FromClient,
                Request = request.Message.Json,
                Response = request.Response?.Json,
                Notifications = notifications[request],
                LatencyMs = Math.Round(request.LatencyMs ?? 0, MsDecimals),
            };
            interactions.Add(interaction);
        }

        return interactions;
    }

    private static bool IsInteraction(McpExchange exchange) =>
        exchange.Message is { IsRequest: true, Method: not (McpMethods.Initialize or McpMethods.Discover) };

    /// <summary>
    /// A notification goes with the call that caused it. One that followed the handshake goes with the next call.
    /// </summary>
    private static McpExchange? CarrierOf(McpExchange notification, McpRecording recording) =>
        recording
            .Exchanges.Skip(notification.Cause ?? 0)
            .FirstOrDefault(exchange => exchange.IsCall && IsInteraction(exchange));

    private static JsonElement ObjectOrEmpty(JsonElement value) => value.IsObject() ? value : JsonElement.Parse("{}");
}
