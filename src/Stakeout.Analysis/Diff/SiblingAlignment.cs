namespace Stakeout.Analysis.Diff;

/// <summary>Either a pair, with one step on each side, or the steps between two pairs that have no partner.</summary>
internal readonly record struct SiblingStretch(ComparableStep[] A, ComparableStep[] B, bool IsPair);

/// <summary>Pairs the children of two steps.</summary>
/// <remarks>
/// There are three passes, each among the steps still free: identical steps, then those that do the same thing with the same
/// input, then those that do the same thing. A pass first pairs steps in order, between the pairs that it has already. Then
/// it pairs steps that only changed places with others that ran in parallel with them.
/// </remarks>
internal sealed class SiblingAlignment
{
    // How many steps of B are tried for a step of A that moved, which keeps a run of many like steps from taking long.
    private const int MaxCandidates = 8;

    // Never says equal, so that a search ends before the first step of a gap.
    private static readonly Comparer<FreeStep> ByGap = Comparer<FreeStep>.Create((x, y) => x.Gap < y.Gap ? -1 : 1);

    private readonly List<ComparableStep> _a;
    private readonly List<ComparableStep> _b;

    // The pairs that are out of order, from the position in A to that in B.
    private readonly Dictionary<int, int> _moved = [];
    private readonly HashSet<int> _movedInB = [];
    private List<(int A, int B)> _inOrder = [];

    public SiblingAlignment(List<ComparableStep> a, List<ComparableStep> b)
    {
        _a = a;
        _b = b;
        PairBy(step => step.Hash);
        PairBy(step => step.Operation + step.InputHash);
        PairBy(step => step.Operation);
    }

    /// <summary>All the steps, in the order of A.</summary>
    public IEnumerable<SiblingStretch> Stretches()
    {
        foreach (var gap in Gaps())
        {
            foreach (var inA in gap.A.Where(_moved.ContainsKey))
            {
                yield return Pair(inA, _moved[inA]);
            }

            yield return new SiblingStretch(
                [.. FreeInA(gap).Select(position => _a[position])],
                [.. FreeInB(gap).Select(position => _b[position])],
                IsPair: false
            );

            if (gap.Match is { } match)
            {
                yield return Pair(match.A, match.B);
            }
        }
    }

    private SiblingStretch Pair(int inA, int inB) => new([_a[inA]], [_b[inB]], IsPair: true);

    private IEnumerable<SequenceGap> Gaps() => Sequences.Gaps(_inOrder, _a.Count, _b.Count);

    private int[] FreeInA(SequenceGap gap) => [.. gap.A.Where(position => !_moved.ContainsKey(position))];

    private int[] FreeInB(SequenceGap gap) => [.. gap.B.Where(position => !_movedInB.Contains(position))];

    private void PairBy(Func<ComparableStep, string> keyOf)
    {
        PairInOrder(keyOf);
        PairMoved(keyOf);
    }

    private void PairInOrder(Func<ComparableStep, string> keyOf)
    {
        List<(int A, int B)> inOrder = [];
        foreach (var gap in Gaps())
        {
            var freeInA = FreeInA(gap);
            if (freeInA.Length > 0)
            {
                var freeInB = FreeInB(gap);
                string[] keysA = [.. freeInA.Select(position => keyOf(_a[position]))];
                string[] keysB = [.. freeInB.Select(position => keyOf(_b[position]))];
                inOrder.AddRange(Sequences.Common(keysA, keysB).Select(found => (freeInA[found.A], freeInB[found.B])));
            }

            if (gap.Match is { } match)
            {
                inOrder.Add(match);
            }
        }

        _inOrder = inOrder;
    }

    private void PairMoved(Func<ComparableStep, string> keyOf)
    {
        var candidatesByKey = FreeSteps(FreeInB)
            .GroupBy(free => keyOf(_b[free.Position]))
            .ToDictionary(alike => alike.Key, alike => alike.ToList());

        foreach (var inA in FreeSteps(FreeInA))
        {
            if (!candidatesByKey.TryGetValue(keyOf(_a[inA.Position]), out var candidates))
            {
                continue;
            }

            var found = FindPartner(inA, candidates);
            if (found >= 0)
            {
                var inB = candidates[found].Position;
                _moved[inA.Position] = inB;
                _movedInB.Add(inB);
                candidates.RemoveAt(found);
            }
        }
    }

    private List<FreeStep> FreeSteps(Func<SequenceGap, int[]> freeIn) =>
        [.. Gaps().SelectMany((gap, number) => freeIn(gap).Select(position => new FreeStep(position, number)))];

    /// <summary>The index of a candidate near the step's own gap that it could have changed places with, or -1.</summary>
    private int FindPartner(FreeStep inA, List<FreeStep> candidates)
    {
        var nearest = ~candidates.BinarySearch(inA, ByGap);
        var first = Math.Max(0, nearest - (MaxCandidates / 2));
        var count = Math.Min(MaxCandidates, candidates.Count - first);
        return candidates.FindIndex(first, count, inB => OnlyPassesParallelSteps(inA, inB));
    }

    private bool OnlyPassesParallelSteps(FreeStep inA, FreeStep inB)
    {
        for (var gap = Math.Min(inA.Gap, inB.Gap); gap < Math.Max(inA.Gap, inB.Gap); gap++)
        {
            var passed = _inOrder[gap];
            var isParallel = _a[inA.Position].IsParallelWith(_a[passed.A]) || _b[inB.Position].IsParallelWith(_b[passed.B]);
            if (!isParallel)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>A step without a partner. Its gap is the number of pairs in order that come before it.</summary>
    private readonly record struct FreeStep(int Position, int Gap);
}
