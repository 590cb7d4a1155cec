using System.Text.Json;
using Stakeout.Analysis;
using Stakeout.Json;

namespace Stakeout.Playback.Mcp;

/// <summary>
/// Compares two results by their members and the kinds of those, whatever their values. Each side of a comparison is all the
/// values at one path, since a list's items need not be alike.
/// </summary>
internal sealed class JsonShapeDiff
{
    private const string ObjectKind = "an object";
    private const string ListKind = "a list";
    private const string TextKind = "text";
    private const string JsonInTextKind = "text holding JSON";
    private const string NullKind = "null";
    private const string ContentPath = "result.content";

    private readonly List<JsonDifference> _differences = [];

    public static List<JsonDifference> Compare(JsonElement a, JsonElement b)
    {
        var diff = new JsonShapeDiff();
        diff.CompareAt("result", [a], [b]);
        return diff._differences;
    }

    private static string KindOf(JsonElement value) =>
        value.ValueKind switch
        {
            JsonValueKind.Object => ObjectKind,
            JsonValueKind.Array => ListKind,
            JsonValueKind.String => JsonInside(value).HasValue() ? JsonInTextKind : TextKind,
            JsonValueKind.Number => "a number",
            JsonValueKind.True or JsonValueKind.False => "true or false",
            _ => NullKind,
        };

    /// <summary>Undefined for a string that holds no object or list.</summary>
    private static JsonElement JsonInside(JsonElement value)
    {
        var text = value.AsString()!;
        if (text.AsSpan().Trim() is not ['{' or '[', ..])
        {
            return default;
        }

        using var document = JsonText.TryParse(text);
        return document?.RootElement.Clone() ?? default;
    }

    private static List<string> Keys(ILookup<string, JsonElement> values) => [.. values.Select(same => same.Key)];

    private static ILookup<string, JsonElement> MembersByName(List<JsonElement> objects) =>
        objects
            .SelectMany(item => item.Members())
            .Where(member => member.Key() is not ("isError" or "_meta"))
            .ToLookup(member => member.Key(), member => member.Value);

    private static string ContentTypeOf(JsonElement item) => item.Get("type"u8).AsName() ?? "untyped";

    private static List<JsonElement> ItemsOf(IEnumerable<JsonElement> lists) => [.. lists.SelectMany(list => list.Items())];

    private void CompareAt(string path, IEnumerable<JsonElement> a, IEnumerable<JsonElement> b)
    {
        var before = a.ToLookup(KindOf);
        var after = b.ToLookup(KindOf);
        CompareKinds(path, Keys(before), Keys(after));
        if (before.Contains(ObjectKind) && after.Contains(ObjectKind))
        {
            CompareMembers(path, [.. before[ObjectKind]], [.. after[ObjectKind]]);
        }

        CompareItems(path, ItemsOf(before[ListKind]), ItemsOf(after[ListKind]));
        if (before.Contains(JsonInTextKind) && after.Contains(JsonInTextKind))
        {
            CompareAt(path, before[JsonInTextKind].Select(JsonInside), after[JsonInTextKind].Select(JsonInside));
        }
    }

    private void CompareKinds(string path, List<string> before, List<string> after)
    {
        if (after.TrueForAll(WasForeseen))
        {
            return;
        }

        // A null says nothing of what the member holds otherwise.
        var wasOnlyNull = before is [NullKind];
        Report(breaking: !wasOnlyNull, $"{path} is now {string.Join(" or ", after)}, and was {string.Join(" or ", before)}");

        bool WasForeseen(string kind) => before.Contains(kind) || (kind == JsonInTextKind && before.Contains(TextKind));
    }

    private void CompareMembers(string path, List<JsonElement> a, List<JsonElement> b)
    {
        var before = MembersByName(a);
        var after = MembersByName(b);
        foreach (var name in Keys(before).Union(Keys(after)))
        {
            var memberPath = NormalJson.Path(path, name);
            if (!before.Contains(name))
            {
                Report(breaking: false, $"{memberPath} is new");
            }
            else if (after.Contains(name))
            {
                CompareAt(memberPath, before[name], after[name]);
            }
            else if (before[name].Count() >= a.Count)
            {
                Report(breaking: true, $"{memberPath} is removed");
            }
            else
            {
                Report(breaking: false, $"{memberPath}, which only some items had, is absent");
            }
        }
    }

    // An empty list says nothing of its items, except that a result's content is what a client came for.
    private void CompareItems(string path, List<JsonElement> a, List<JsonElement> b)
    {
        if (path == ContentPath)
        {
            CompareContent(a, b);
        }
        else if (a.Count > 0 && b.Count > 0)
        {
            CompareAt(path + "[]", a, b);
        }
    }

    private void CompareContent(List<JsonElement> a, List<JsonElement> b)
    {
        var before = a.ToLookup(ContentTypeOf);
        var after = b.ToLookup(ContentTypeOf);
        foreach (var type in Keys(before).Union(Keys(after)))
        {
            if (!after.Contains(type))
            {
                Report(breaking: true, $"{ContentPath} no longer has {type} items");
            }
            else if (!before.Contains(type))
            {
                Report(breaking: false, $"{ContentPath} now has {type} items");
            }
            else
            {
                CompareAt($"{ContentPath}[{type}]", before[type], after[type]);
            }
        }
    }

    private void Report(bool breaking, string detail) => _differences.Add(new JsonDifference(breaking, detail));
}
