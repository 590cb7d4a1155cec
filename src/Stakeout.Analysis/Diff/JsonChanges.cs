using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Analysis.Diff;

/// <summary>Finds where two JSON values differ. An undefined element stands for a value that one side lacks.</summary>
internal static class JsonChanges
{
    private const int MaxChanges = 20;

    /// <summary>The first differences between two values in their normal form.</summary>
    public static List<JsonChange> Between(string? a, string? b)
    {
        using var documentA = JsonText.TryParse(a ?? "null");
        using var documentB = JsonText.TryParse(b ?? "null");
        var changes = Between(NormalJson.RootPath, documentA?.RootElement ?? default, documentB?.RootElement ?? default);
        return [.. changes.Take(MaxChanges)];
    }

    private static IEnumerable<JsonChange> Between(string path, JsonElement a, JsonElement b)
    {
        var jsonA = JsonOf(a);
        var jsonB = JsonOf(b);
        if (jsonA == jsonB || AreOneNumber(a, b))
        {
            return [];
        }

        if (a.IsObject() && b.IsObject())
        {
            return BetweenMembers(path, MembersOf(a), MembersOf(b));
        }

        if (a.IsArray() && b.IsArray())
        {
            return BetweenItems(path, [.. a.Items()], [.. b.Items()]);
        }

        var words = a.IsString() && b.IsString() ? WordDiff.Between(a.AsString()!, b.AsString()!) : null;
        return [new JsonChange(path, jsonA, jsonB, words)];
    }

    private static string? JsonOf(JsonElement value) =>
        value.ValueKind == JsonValueKind.Undefined ? null : value.AsJson() ?? "null";

    // A decimal tells long numbers apart, and a double tiny ones.
    private static bool AreOneNumber(JsonElement a, JsonElement b) =>
        a.AsDecimal() is { } number && number == b.AsDecimal() && a.AsDouble() == b.AsDouble();

    private static Dictionary<string, JsonElement> MembersOf(JsonElement value) =>
        value.Members().ToDictionary(member => member.Key(), member => member.Value);

    private static IEnumerable<JsonChange> BetweenMembers(
        string path,
        Dictionary<string, JsonElement> a,
        Dictionary<string, JsonElement> b
    )
    {
        var keys = a.Keys.Union(b.Keys);
        return keys.SelectMany(key => Between(NormalJson.Path(path, key), a.GetValueOrDefault(key), b.GetValueOrDefault(key)));
    }

    // Aligned, so that one inserted message does not make every later one differ.
    private static IEnumerable<JsonChange> BetweenItems(string path, JsonElement[] a, JsonElement[] b)
    {
        var alike = Sequences.Common([.. a.Select(item => item.GetRawText())], [.. b.Select(item => item.GetRawText())]);
        foreach (var gap in Sequences.Gaps(alike, a.Length, b.Length))
        {
            for (var i = 0; i < Math.Max(gap.A.Length, gap.B.Length); i++)
            {
                var isInA = i < gap.A.Length;
                var itemA = isInA ? a[gap.A[i]] : default;
                var itemB = i < gap.B.Length ? b[gap.B[i]] : default;
                var position = isInA ? gap.A[i] : gap.B[i];
                foreach (var change in Between($"{path}[{position}]", itemA, itemB))
                {
                    yield return change;
                }
            }
        }
    }
}
