using System.Text.Json;
using System.Text.RegularExpressions;
using Stakeout.Json;
using Stakeout.Privacy;

namespace Stakeout.Analysis.Diff;

internal enum Edit
{
    Same,
    Removed,
    Added,
}

internal sealed record Words(Edit Edit, string Text);

/// <summary>A value that differs, as JSON on either side; null where that side lacks it. Two strings also come word by word.</summary>
internal sealed record JsonChange(string Path, string? A, string? B, IReadOnlyList<Words>? Words)
{
    /// <summary>For an exception's message. The brackets are git's.</summary>
    public override string ToString() =>
        Format.Visible(
            Words?.Any(word => word.Edit == Edit.Same) == true
                ? $"{Path}: {string.Concat(Words.Take(60).Select(word => word.Edit switch { Edit.Removed => $"[-{Short(word.Text)}-]", Edit.Added => $"{{+{Short(word.Text)}+}}", _ => word.Text }))}"
                : $"{Path}: {Short(A ?? "nothing")} became {Short(B ?? "nothing")}"
        );

    private static string Short(string text) => SafeText.Cut(text, 300);
}

internal static partial class JsonChanges
{
    private const int MaxChanges = 20;
    private const int MaxComparedWords = 20_000;
    private const int ContextChars = 40;

    /// <summary>The first differences between two values in their normal form.</summary>
    public static List<JsonChange> Between(string? a, string? b)
    {
        using JsonDocument? first = JsonText.TryParse(a ?? "null"),
            second = JsonText.TryParse(b ?? "null");
        return [.. Between("$", first?.RootElement ?? default, second?.RootElement ?? default).Take(MaxChanges)];
    }

    private static IEnumerable<JsonChange> Between(string path, JsonElement a, JsonElement b)
    {
        var (textA, textB) = (Raw(a), Raw(b));
        if (textA == textB || (a.AsDecimal() is { } number && number == b.AsDecimal() && a.AsDouble() == b.AsDouble()))
        {
            return [];
        }

        if (a.IsObject() && b.IsObject())
        {
            var (inA, inB) = (
                a.Members().ToDictionary(m => m.Key(), m => m.Value),
                b.Members().ToDictionary(m => m.Key(), m => m.Value)
            );
            return inA
                .Keys.Union(inB.Keys)
                .SelectMany(key => Between(NormalJson.Path(path, key), inA.GetValueOrDefault(key), inB.GetValueOrDefault(key)));
        }

        return a.IsArray() && b.IsArray()
            ? BetweenItems(path, [.. a.Items()], [.. b.Items()])
            : [new(path, textA, textB, a.IsString() && b.IsString() ? ByWord(a.AsString()!, b.AsString()!) : null)];

        static string? Raw(JsonElement value) => value.ValueKind == JsonValueKind.Undefined ? null : value.AsJson() ?? "null";
    }

    // Aligned, so that one inserted message does not make every later one differ.
    private static IEnumerable<JsonChange> BetweenItems(string path, JsonElement[] a, JsonElement[] b) =>
        from gap in Sequences.Gaps(
            Sequences.Common([.. a.Select(item => item.GetRawText())], [.. b.Select(item => item.GetRawText())]),
            a.Length,
            b.Length
        )
        from i in Enumerable.Range(0, Math.Max(gap.A.Length, gap.B.Length))
        from change in Between(
            $"{path}[{(i < gap.A.Length ? gap.A[i] : gap.B[i])}]",
            i < gap.A.Length ? a[gap.A[i]] : default,
            i < gap.B.Length ? b[gap.B[i]] : default
        )
        select change;

    private static List<Words> ByWord(string a, string b)
    {
        var (wordsA, wordsB) = (Split(a), Split(b));
        List<Words> pieces = [];
        foreach (var (removed, added, match) in Sequences.Gaps(Sequences.Common(wordsA, wordsB), wordsA.Length, wordsB.Length))
        {
            Add(Edit.Removed, string.Concat(removed.Select(i => wordsA[i])));
            Add(Edit.Added, string.Concat(added.Select(i => wordsB[i])));
            Add(Edit.Same, match is { } same ? wordsA[same.A] : "");
        }

        return
        [
            .. pieces.Select(
                (piece, i) =>
                    piece is { Edit: Edit.Same, Text: { Length: > 3 * ContextChars } text }
                        ? piece with
                        {
                            Text = SafeText.Clean(
                                $"{(i > 0 ? text[..ContextChars] : "")}…{(i < pieces.Count - 1 ? text[^ContextChars..] : "")}"
                            ),
                        }
                        : piece
            ),
        ];

        void Add(Edit edit, string text)
        {
            if (pieces is [.., var last] && last.Edit == edit)
            {
                // Only the two ends of an unchanged stretch are shown.
                pieces[^1] = new(
                    edit,
                    (
                        edit == Edit.Same && last.Text.Length > 8 * ContextChars
                            ? last.Text[..(2 * ContextChars)] + last.Text[^(2 * ContextChars)..]
                            : last.Text
                    ) + text
                );
            }
            else if (text.Length > 0)
            {
                pieces.Add(new(edit, text));
            }
        }

        // A long stretch without spaces, as in Chinese or base64, goes character by character, or its difference would be lost in it.
        static string[] Split(string text)
        {
            List<string> words =
            [
                .. WordStart()
                    .Split(text, MaxComparedWords)
                    .SelectMany(word =>
                        word.Length > 2 * ContextChars ? word.EnumerateRunes().Select(rune => rune.ToString()) : [word]
                    ),
            ];
            return [.. words.Take(MaxComparedWords), string.Concat(words.Skip(MaxComparedWords))];
        }
    }

    [GeneratedRegex(@"(?<=\s)(?=\S)")]
    private static partial Regex WordStart();
}
