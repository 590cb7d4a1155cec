namespace Stakeout.Playback.Scrubbing;

/// <summary>A text that a stream sends in fragments under one key. A secret may lie across them.</summary>
internal sealed class StreamedText(List<StringLiteral> fragments)
{
    private static readonly string[] ArgumentKeys = ["arguments", "partial_json", "delta"];

    private static readonly string[] ProseKeys =
    [
        "content",
        "text",
        "thinking",
        "response",
        "reasoning_content",
        "reasoning",
        "refusal",
        "token",
    ];

    public IReadOnlyList<StringLiteral> Fragments => fragments;

    public string Joined => string.Concat(fragments.Select(fragment => fragment.Text));

    /// <summary>The texts among a stream's strings that came in more than one fragment.</summary>
    public static List<StreamedText> FindAll(IEnumerable<StringLiteral> literals)
    {
        List<StreamedText> texts = [];
        foreach (var sameKey in literals.GroupBy(literal => literal.Key))
        {
            if (ArgumentKeys.Contains(sameKey.Key))
            {
                texts.AddRange(SplitIntoDocuments(sameKey));
            }
            else if (ProseKeys.Contains(sameKey.Key))
            {
                texts.Add(new StreamedText([.. sameKey]));
            }
        }

        return texts.FindAll(text => text.Fragments.Count > 1);
    }

    /// <summary>
    /// Changes the fragments to spell another text. The one in which the first change starts takes all up to the end of the
    /// last change, and those between are emptied.
    /// </summary>
    public void Replace(string replacement)
    {
        var original = Joined;
        var changeStart = original.AsSpan().CommonPrefixLength(replacement);
        var sameAtEnd = CommonSuffixLength(original.AsSpan(changeStart), replacement.AsSpan(changeStart));
        var changeEnd = original.Length - sameAtEnd;

        var start = 0;
        foreach (var fragment in fragments)
        {
            var end = start + fragment.Text.Length;
            var before = original[Math.Min(start, changeStart)..Math.Min(end, changeStart)];
            var after = original[Math.Max(start, changeEnd)..Math.Max(end, changeEnd)];
            var holdsChangeStart = start <= changeStart && changeStart < end;
            var change = holdsChangeStart ? replacement[changeStart..^sameAtEnd] : "";
            fragment.Text = before + change + after;
            start = end;
        }
    }

    /// <summary>Tells one call's arguments from the next one's, by where a JSON document is complete.</summary>
    private static IEnumerable<StreamedText> SplitIntoDocuments(IEnumerable<StringLiteral> literals)
    {
        List<StringLiteral> document = [];
        foreach (var literal in literals)
        {
            document.Add(literal);
            if (literal.Text.TrimEnd().EndsWith('}') && TextScrubber.IsJson(new StreamedText(document).Joined))
            {
                yield return new StreamedText(document);
                document = [];
            }
        }

        yield return new StreamedText(document);
    }

    private static int CommonSuffixLength(ReadOnlySpan<char> a, ReadOnlySpan<char> b)
    {
        var length = 0;
        while (length < a.Length && length < b.Length && a[^(length + 1)] == b[^(length + 1)])
        {
            length++;
        }

        return length;
    }
}
