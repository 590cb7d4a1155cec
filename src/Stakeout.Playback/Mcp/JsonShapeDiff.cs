using System.Text.Json;
using Stakeout.Analysis;
using Stakeout.Json;

namespace Stakeout.Playback.Mcp;

/// <summary>Compares two results by their members and the kinds of those, whatever their values.</summary>
internal static class JsonShapeDiff
{
    private const string JsonInText = "text holding JSON";

    public static IEnumerable<(bool Breaking, string Detail)> Compare(JsonElement a, JsonElement b) =>
        Between("result", [a], [b]);

    // Each side is all the values at one path, since a list's items need not be alike.
    private static IEnumerable<(bool, string)> Between(string path, List<JsonElement> a, List<JsonElement> b)
    {
        var (before, after) = (a.ToLookup(Kind), b.ToLookup(Kind));
        var (kindsBefore, kindsAfter) = (before.Select(same => same.Key).ToList(), after.Select(same => same.Key).ToList());
        var unforeseen = kindsAfter
            .Where(kind => !before.Contains(kind) && !(kind == JsonInText && before.Contains("text")))
            .ToList();

        // A null says nothing of what the member holds otherwise.
        IEnumerable<(bool, string)> kinds =
            unforeseen is [] || a is []
                ? []
                :
                [
                    (
                        kindsBefore is not ["null"],
                        $"{path} is now {string.Join(" or ", kindsAfter)}, and was {string.Join(" or ", kindsBefore)}"
                    ),
                ];
        return kinds
            .Concat(
                before.Contains("an object") && after.Contains("an object")
                    ? Members(path, [.. before["an object"]], [.. after["an object"]])
                    : []
            )
            .Concat(
                Items(
                    path,
                    [.. before["a list"].SelectMany(list => list.Items())],
                    [.. after["a list"].SelectMany(list => list.Items())]
                )
            )
            .Concat(
                before.Contains(JsonInText) && after.Contains(JsonInText)
                    ? Between(path, [.. before[JsonInText].Select(Inside)], [.. after[JsonInText].Select(Inside)])
                    : []
            );
    }

    private static IEnumerable<(bool, string)> Members(string path, List<JsonElement> a, List<JsonElement> b)
    {
        var (before, after) = (ByName(a), ByName(b));
        return before
            .Select(same => same.Key)
            .Union(after.Select(same => same.Key))
            .Where(name => name != "_meta")
            .SelectMany(name =>
                NormalJson.Path(path, name) is var inner && !after.Contains(name)
                    ?
                    [
                        (
                            before[name].Count() >= a.Count,
                            before[name].Count() >= a.Count
                                ? $"{inner} is removed"
                                : $"{inner}, which only some items had, is absent"
                        ),
                    ]
                : !before.Contains(name) ? [(false, $"{inner} is new")]
                : Between(inner, [.. before[name]], [.. after[name]])
            );

        static ILookup<string, JsonElement> ByName(List<JsonElement> objects) =>
            objects
                .SelectMany(item => item.Members())
                .Where(member => member.Key() != "isError")
                .ToLookup(member => member.Key(), member => member.Value);
    }

    // An empty list says nothing of its items, except that a result's content is what a client came for.
    private static IEnumerable<(bool, string)> Items(string path, List<JsonElement> a, List<JsonElement> b)
    {
        var (before, after) = (a.ToLookup(ContentType), b.ToLookup(ContentType));
        return path != "result.content"
            ? (a is [] || b is [] ? [] : Between(path + "[]", a, b))
            : before
                .Select(same => same.Key)
                .Union(after.Select(same => same.Key))
                .SelectMany(type =>
                    !after.Contains(type) ? [(true, $"{path} no longer has {type} items")]
                    : !before.Contains(type) ? [(false, $"{path} now has {type} items")]
                    : Between($"{path}[{type}]", [.. before[type]], [.. after[type]])
                );

        static string ContentType(JsonElement item) => item.Get("type"u8).AsName() ?? "untyped";
    }

    private static JsonElement Inside(JsonElement text)
    {
        using var document = text.AsString()!.AsSpan().Trim() is ['{' or '[', ..] ? JsonText.TryParse(text.AsString()!) : null;
        return document?.RootElement.Clone() ?? default;
    }

    private static string Kind(JsonElement value) =>
        value.ValueKind switch
        {
            JsonValueKind.Object => "an object",
            JsonValueKind.Array => "a list",
            JsonValueKind.String => Inside(value).HasValue() ? JsonInText : "text",
            JsonValueKind.Number => "a number",
            JsonValueKind.True or JsonValueKind.False => "true or false",
            _ => "null",
        };
}
