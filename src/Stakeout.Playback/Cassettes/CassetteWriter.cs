using System.Text;
using Stakeout.Analysis.Files;
using Stakeout.Json;
using Stakeout.Playback.Replies;
using Stakeout.Playback.Wire;
using YamlDotNet.RepresentationModel;
using static Stakeout.Playback.Cassettes.Yaml;

namespace Stakeout.Playback.Cassettes;

/// <summary>Writes the cassette format, whose names are kept for good.</summary>
internal static class CassetteWriter
{
    public const string VersionKey = "stakeout_cassette";
    public const int Version = 1;

    public static void Write(string path, IEnumerable<Interaction> interactions) =>
        OutputFile.Replace(path, ToText(interactions));

    public static string ToText(IEnumerable<Interaction> interactions) =>
        Yaml.ToText(
            Map(
                (VersionKey, Number(Version)),
                (
                    "interactions",
                    new YamlSequenceNode(
                        interactions.Select(call =>
                            Map(
                                ("request", Request(call.Request)),
                                ("response", call.Response is { } response ? Response(response) : null),
                                ("reply", call.Reply is { } reply ? Reply(reply, call.ReplyMs) : null)
                            )
                        )
                    )
                )
            )
        );

    private static YamlMappingNode Request(RecordedRequest request) =>
        request.IsNeutral
            ? Map(("prompt", FromJson(request.Body)))
            : Map(
                ("method", Text(request.Method)),
                ("url", Text(request.Url!.OriginalString)),
                request.Body is ['{' or '[', ..] && JsonText.ValueOrQuoted(request.Body) == request.Body
                    ? ("json", FromJson(request.Body))
                    : ("body", Text(request.Body)),
                ("hash", Text(request.Hash))
            );

    private static YamlMappingNode Response(WireResponse response) =>
        Map(
            ("status", response.Status == 0 ? null : Number(response.Status)),
            (
                "headers",
                response.Headers.Count == 0
                    ? null
                    : Map([.. response.Headers.Select(header => (header.Key, (YamlNode?)Text(header.Value)))])
            ),
            System.Text.Unicode.Utf8.IsValid(response.Body) && !response.Body.Contains((byte)0)
                ? ("body", Text(Encoding.UTF8.GetString(response.Body)))
                : (
                    "base64",
                    Text(
                        Convert.ToBase64String(response.Body, Base64FormattingOptions.InsertLineBreaks).ReplaceLineEndings("\n")
                    )
                ),
            ("error", Text(response.Error)),
            (
                "chunk_ms",
                response.ChunkMs.Count == 0
                    ? null
                    : new YamlSequenceNode(response.ChunkMs.Select(ms => Number(ms)!))
                    {
                        Style = YamlDotNet.Core.Events.SequenceStyle.Flow,
                    }
            )
        );

    private static YamlMappingNode Reply(ModelReply reply, double? milliseconds) =>
        Map(
            ("model", Text(reply.Model)),
            ("text", Text(reply.Text)),
            ("tool_calls", reply.Calls.Count == 0 ? null : FromJson(GenAiJson.ToolCalls(reply.Calls))),
            ("truncated", reply.IsTruncated ? FromJson("true") : null),
            (
                "usage",
                reply.Usage is null
                    ? null
                    : FromJson(System.Text.Json.JsonSerializer.Serialize(reply.Usage, RecordJson.Default.TokenUsage))
            ),
            ("ms", Number(milliseconds is { } exact ? Math.Round(exact) : null))
        );
}
