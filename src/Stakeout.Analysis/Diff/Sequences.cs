using DiffPlex;

namespace Stakeout.Analysis.Diff;

internal static class Sequences
{
    /// <summary>The positions of a longest common subsequence, in order.</summary>
    public static List<(int A, int B)> Common(IReadOnlyList<string> a, IReadOnlyList<string> b)
    {
        // What the other side lacks cannot match. Leaving it out keeps two unrelated sequences from taking quadratic time.
        var (keptA, keptB) = (Shared(a, b), Shared(b, a));
        List<(int, int)> common = [];
        if (keptA.Length == 0)
        {
            return common;
        }

        var blocks = Differ
            .Instance.CreateDiffs(
                "a",
                "b",
                ignoreWhiteSpace: false,
                ignoreCase: false,
                new Chunks([.. keptA.Select(i => a[i])], [.. keptB.Select(i => b[i])])
            )
            .DiffBlocks;
        var (atA, atB) = (0, 0);
        foreach (
            var (start, deleted, inserted) in blocks
                .Select(block => (block.DeleteStartA, block.DeleteCountA, block.InsertCountB))
                .Append((keptA.Length, 0, 0))
        )
        {
            while (atA < start)
            {
                common.Add((keptA[atA++], keptB[atB++]));
            }

            (atA, atB) = (atA + deleted, atB + inserted);
        }

        return common;
    }

    /// <summary>What lies before each match, and after the last, on either side.</summary>
    public static IEnumerable<(int[] A, int[] B, (int A, int B)? Match)> Gaps(
        List<(int A, int B)> matches,
        int countA,
        int countB
    )
    {
        var (atA, atB) = (0, 0);
        foreach (var match in matches.Append((A: countA, B: countB)))
        {
            yield return (
                [.. Enumerable.Range(atA, match.A - atA)],
                [.. Enumerable.Range(atB, match.B - atB)],
                match.A < countA ? match : null
            );
            (atA, atB) = (match.A + 1, match.B + 1);
        }
    }

    private static int[] Shared(IReadOnlyList<string> items, IReadOnlyList<string> others) =>
        others.ToHashSet() is var present ? [.. Enumerable.Range(0, items.Count).Where(i => present.Contains(items[i]))] : [];

    // DiffPlex takes two texts and splits them itself; these are split already.
    private sealed class Chunks(string[] a, string[] b) : IChunker
    {
        public IReadOnlyList<string> Chunk(string text) => text == "a" ? a : b;
    }
}
