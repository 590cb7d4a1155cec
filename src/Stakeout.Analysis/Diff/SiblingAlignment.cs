namespace Stakeout.Analysis.Diff;

/// <summary>
/// Pairs the children of two steps: first the identical ones, then those that do the same thing. After each pass it also
/// pairs steps that only changed places with others that ran in parallel with them.
/// </summary>
internal sealed class SiblingAlignment
{
    private const int MaxCandidates = 8;

    private readonly List<ComparableStep> _a,
        _b;
    private readonly Dictionary<int, int> _moved = [];
    private readonly HashSet<int> _movedInB = [];
    private List<(int A, int B)> _inOrder = [];

    public SiblingAlignment(List<ComparableStep> a, List<ComparableStep> b)
    {
        (_a, _b) = (a, b);
        Pair(step => step.Hash);
        Pair(step => step.Operation + step.InputHash);
        Pair(step => step.Operation);
    }

    /// <summary>In order: a pair as one step on each side, and the steps between pairs that have no partner.</summary>
    public IEnumerable<(ComparableStep[] A, ComparableStep[] B, bool IsPair)> Stretches()
    {
        foreach (var (inA, inB, match) in Sequences.Gaps(_inOrder, _a.Count, _b.Count))
        {
            foreach (var i in inA.Where(_moved.ContainsKey))
            {
                yield return ([_a[i]], [_b[_moved[i]]], true);
            }

            yield return ([.. FreeInA(inA).Select(i => _a[i])], [.. FreeInB(inB).Select(i => _b[i])], false);
            if (match is { } pair)
            {
                yield return ([_a[pair.A]], [_b[pair.B]], true);
            }
        }
    }

    private int[] FreeInA(IEnumerable<int> positions) => [.. positions.Where(i => !_moved.ContainsKey(i))];

    private int[] FreeInB(IEnumerable<int> positions) => [.. positions.Where(i => !_movedInB.Contains(i))];

    private void Pair(Func<ComparableStep, string> keyOf)
    {
        List<(int A, int B)> inOrder = [];
        foreach (var gap in Sequences.Gaps(_inOrder, _a.Count, _b.Count))
        {
            var (inA, inB) = (FreeInA(gap.A), FreeInB(gap.B));
            inOrder.AddRange(
                inA.Length == 0
                    ? []
                    : Sequences
                        .Common([.. inA.Select(i => keyOf(_a[i]))], [.. inB.Select(i => keyOf(_b[i]))])
                        .Select(m => (inA[m.A], inB[m.B]))
            );
            inOrder.AddRange(gap.Match is { } match ? [match] : []);
        }

        _inOrder = inOrder;
        var gaps = Sequences.Gaps(inOrder, _a.Count, _b.Count).Index().ToList();
        var candidates = gaps.SelectMany(gap => FreeInB(gap.Item.B).Select(i => (Position: i, Gap: gap.Index)))
            .GroupBy(c => keyOf(_b[c.Position]))
            .ToDictionary(g => g.Key, g => g.ToList());
        foreach (var (gap, position) in gaps.SelectMany(gap => FreeInA(gap.Item.A).Select(i => (gap.Index, i))))
        {
            var alike = candidates.GetValueOrDefault(keyOf(_a[position])) ?? [];
            var nearest = Math.Max(
                0,
                ~alike.BinarySearch((0, gap), Comparer<(int, int Gap)>.Create((x, y) => x.Gap < y.Gap ? -1 : 1))
                    - (MaxCandidates / 2)
            );
            if (
                alike.FindIndex(nearest, Math.Min(MaxCandidates, alike.Count - nearest), c =>
                    OnlyPassesParallelSteps(position, gap, c.Position, c.Gap)
                )
                is >= 0
                    and var found
            )
            {
                _movedInB.Add(_moved[position] = alike[found].Position);
                alike.RemoveAt(found);
            }
        }
    }

    private bool OnlyPassesParallelSteps(int inA, int gapInA, int inB, int gapInB) =>
        Enumerable
            .Range(Math.Min(gapInA, gapInB), Math.Abs(gapInA - gapInB))
            .All(passed => _a[inA].IsParallelWith(_a[_inOrder[passed].A]) || _b[inB].IsParallelWith(_b[_inOrder[passed].B]));
}
