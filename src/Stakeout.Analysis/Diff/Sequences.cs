using DiffPlex;

namespace Stakeout.Analysis.Diff;

/// <summary>The positions on either side that lie before a match; or, with no match, after the last.</summary>
internal readonly record struct SequenceGap(int[] A, int[] B, (int A, int B)? Match);

/// <summary>Lines up two sequences of texts.</summary>
internal static class Sequences
{
    /// <summary>The positions of a longest common subsequence, in order.</summary>
    public static List<(int A, int B)> Common(IReadOnlyList<string> a, IReadOnlyList<string> b)
    {
        // What the other side lacks cannot match. Leaving it out keeps two unrelated sequences from taking quadratic time.
        var keptA = PositionsSharedWith(a, b);
        var keptB = PositionsSharedWith(b, a);
        List<(int A, int B)> common = [];
        if (keptA.Length == 0)
        {
            return common;
        }

        var chunks = new Chunks([.. keptA.Select(i => a[i])], [.. keptB.Select(i => b[i])]);
        var diff = Differ.Instance.CreateDiffs(
            Chunks.NameOfA,
            Chunks.NameOfB,
            ignoreWhiteSpace: false,
            ignoreCase: false,
            chunks
        );

        var atA = 0;
        var atB = 0;
        foreach (var block in diff.DiffBlocks)
        {
            MatchUpTo(block.DeleteStartA);
            atA += block.DeleteCountA;
            atB += block.InsertCountB;
        }

        MatchUpTo(keptA.Length);
        return common;

        void MatchUpTo(int endInA)
        {
            while (atA < endInA)
            {
                common.Add((keptA[atA], keptB[atB]));
                atA++;
                atB++;
            }
        }
    }

    /// <summary>What lies before each match, and after the last, on either side.</summary>
    public static IEnumerable<SequenceGap> Gaps(List<(int A, int B)> matches, int countA, int countB)
    {
        var atA = 0;
        var atB = 0;
        foreach (var match in matches)
        {
            yield return new SequenceGap(Positions(atA, match.A), Positions(atB, match.B), match);
            atA = match.A + 1;
            atB = match.B + 1;
        }

        yield return new SequenceGap(Positions(atA, countA), Positions(atB, countB), Match: null);
    }

    private static int[] Positions(int start, int end) => [.. Enumerable.Range(start, end - start)];

    private static int[] PositionsSharedWith(IReadOnlyList<string> items, IReadOnlyList<string> others)
    {
        var present = others.ToHashSet();
        return [.. Enumerable.Range(0, items.Count).Where(i => present.Contains(items[i]))];
    }

    // DiffPlex takes two texts and splits them itself. These are split already, so it is given only their names.
    private sealed class Chunks(string[] a, string[] b) : IChunker
    {
        public const string NameOfA = "a";
        public const string NameOfB = "b";

        public IReadOnlyList<string> Chunk(string text) => text == NameOfA ? a : b;
    }
}
