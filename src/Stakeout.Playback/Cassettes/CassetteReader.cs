using System.Text;
using System.Text.Json;
using Stakeout.Analysis.Files;
using Stakeout.Playback.Replies;
using Stakeout.Playback.Wire;
using YamlDotNet.RepresentationModel;

namespace Stakeout.Playback.Cassettes;

/// <summary>Reads Stakeout's cassettes and vcr.py's. What it returns has not been scrubbed.</summary>
internal sealed class CassetteReader(string path) : YamlReader(path)
{
    private const string BinaryTag = "tag:yaml.org,2002:binary";

    /// <exception cref="InputException">It is broken, or of a newer version.</exception>
    public static List<Interaction> Read(string path)
    {
        var (reader, root) = (new CassetteReader(path), Yaml.Read(path));
        reader.CheckVersion(root.Get(CassetteWriter.VersionKey), CassetteWriter.Version);
        return root.Get("interactions") is YamlSequenceNode list
            ? [.. list.Select(reader.ReadInteraction)]
            : throw reader.Fault(root, "It has no list of interactions, so it is not a cassette.");
    }

    private Interaction ReadInteraction(YamlNode item)
    {
        try
        {
            var request = item.Get("request") ?? throw Fault(item, "An interaction has no request.");
            return item.Get("reply") is { } reply
                ? new(ReadRequest(request), null, ReadReply(reply), Number(reply.Get("ms")))
                : new(
                    ReadRequest(request),
                    ReadResponse(item.Get("response") ?? throw Fault(item, "An interaction has no response."))
                );
        }
        catch (Exception e) when (e is FormatException or JsonException)
        {
            throw Fault(item, $"The interaction that starts here cannot be read. {e.Message}");
        }
    }

    private RecordedRequest ReadRequest(YamlNode request) =>
        request.Get("prompt") is { } prompt
            ? new("", null, prompt.ToJson(), null)
            : new(
                Text(request.Get("method"))?.ToUpperInvariant() ?? throw Fault(request, "A request has no method."),
                Uri.TryCreate(Text(request.Get("url") ?? request.Get("uri")), UriKind.Absolute, out var url)
                    ? url
                    : throw Fault(request, "A request has no absolute URL."),
                Encoding.UTF8.GetString(Body(request)),
                Text(request.Get("hash"))
            );

    private WireResponse ReadResponse(YamlNode response)
    {
        var (status, error) = (response.Get("status") ?? response.Get("status_code"), Text(response.Get("error")));
        return new(
            status is null && error is not null ? 0
                : Number(status.Get("code") ?? status) is >= 100 and < 1000 and var code ? (int)code
                : throw Fault(status ?? response, "A response has no HTTP status."),
            Headers(response),
            Body(response)
        )
        {
            Error = error,
            ChunkMs = [.. (response.Get("chunk_ms") as YamlSequenceNode)?.Select(ms => Number(ms) ?? 0) ?? []],
        };
    }

    private ModelReply ReadReply(YamlNode reply) =>
        new(
            Text(reply.Get("text")),
            [
                .. (reply.Get("tool_calls") as YamlSequenceNode)?.Select(call =>
                    MessagePart.FromToolCall(
                        Text(call.Get("id")),
                        Text(call.Get("name")) ?? throw Fault(call, "A tool call has no name."),
                        call.Get("arguments")?.ToJson()
                    )
                )
                    ?? [],
            ]
        )
        {
            Model = Text(reply.Get("model")),
            IsTruncated = Text(reply.Get("truncated")) == "true",
            Usage = reply.Get("usage") is { } usage
                ? JsonSerializer.Deserialize(usage.ToJson(), RecordJson.Default.TokenUsage)
                : null,
        };

    // vcr.py gives each header a list of values.
    private List<KeyValuePair<string, string>> Headers(YamlNode message) =>
        [
            .. (message.Get("headers") as YamlMappingNode)?.Select(header =>
                KeyValuePair.Create(
                    Text(header.Key) ?? "",
                    Text(header.Value is YamlSequenceNode values ? values.FirstOrDefault() : header.Value) ?? ""
                )
            )
                ?? [],
        ];

    /// <summary>vcr.py keeps the Content-Encoding header whether or not it decompressed the body; only a binary one can still be compressed.</summary>
    private byte[] Body(YamlNode message)
    {
        var body =
            message.Get("body") is var node && node is YamlMappingNode ? node.Get("string") : node ?? message.Get("content");
        return (message.Get("json") ?? message.Get("parsed_body")) is { } json ? Encoding.UTF8.GetBytes(json.ToJson())
            : message.Get("base64") is { } base64 ? Convert.FromBase64String(Text(base64)!)
            : body is not { Tag.IsEmpty: false, Tag.Value: BinaryTag } ? Encoding.UTF8.GetBytes(Text(body) ?? "")
            : Convert.FromBase64String(Text(body)!) is var bytes && System.Text.Unicode.Utf8.IsValid(bytes) ? bytes
            : Bodies.Decode(
                bytes,
                Headers(message).Find(header => header.Key.Equals("content-encoding", StringComparison.OrdinalIgnoreCase)).Value
            );
    }
}
