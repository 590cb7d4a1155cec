using System.Text.Json.Nodes;
using Stakeout.Analysis;
using Stakeout.Analysis.Gate;
using Stakeout.Json;
using Stakeout.Privacy;

namespace Stakeout.Playback.Cassettes;

/// <summary>What counts of a request, as JSON: two match when theirs are equal, and a miss is explained by how they differ.</summary>
internal sealed class RequestKeys(CassetteSettings options)
{
    private static readonly string[] InstructionMembers = ["system", "instructions", "systemInstruction", "system_instruction"];

    private readonly string[][] _ignored =
    [
        .. options.IgnorePaths.Select(path => Redactor.ParsePath(path, nameof(CassetteSettings.IgnorePaths))),
    ];

    public string Of(RecordedRequest request)
    {
        var normal = NormalJson.Of(JsonText.ValueOrQuoted(request.Body), options.VolatileMembers);
        var body = JsonNode.Parse(
            options.VolatileMembers is null ? ClientIds.Blank(normal) : BehaviourBaseline.MaskVolatile(normal),
            null,
            new() { MaxDepth = JsonText.MaxDepth }
        );
        if (options.Match != RequestMatch.Exact)
        {
            Array.ForEach(_ignored, path => Remove(body, path));
            if (options.IgnoreSystemPrompt)
            {
                Array.ForEach(InstructionMembers, name => (body as JsonObject)?.Remove(name));
                foreach (var list in body is JsonObject members ? members.Select(member => member.Value) : [body])
                {
                    (list as JsonArray)?.RemoveAll(message =>
                        message is JsonObject entry
                        && (entry.ContainsKey(Roles.System) || $"{entry["role"]}" is Roles.System or "developer")
                    );
                }
            }
        }

        var key = body as JsonObject ?? new() { [request.IsNeutral ? "prompt" : "body"] = body };
        key["(call)"] = request.IsNeutral
            ? null
            : $"{request.Method} {Uri.UnescapeDataString(request.Url!.AbsolutePath).TrimEnd('/')}";
        key["(bytes)"] = options.Match == RequestMatch.Exact ? request.Hash : null;
        return JsonText.Write(key, static (json, key) => key.WriteTo(json));
    }

    private static void Remove(JsonNode? node, ReadOnlySpan<string> path)
    {
        var (segment, isLast) = (path[0], path.Length == 1);
        var found = (node as JsonObject)
            ?.Where(member => segment is "*" || member.Key == segment)
            .Select(member => (member.Key, member.Value))
            ?? (node as JsonArray)
                ?.Select((item, index) => (Key: $"{index}", Value: item))
                .Where(item => segment is "*" || item.Key == segment);
        foreach (var (key, value) in found?.Reverse().ToList() ?? [])
        {
            if (!isLast)
            {
                Remove(value, path[1..]);
            }
            else if (node is JsonArray items)
            {
                items.RemoveAt(int.Parse(key, System.Globalization.CultureInfo.InvariantCulture));
            }
            else
            {
                node!.AsObject().Remove(key);
            }
        }
    }
}
