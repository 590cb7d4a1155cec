using Stakeout.Analysis.Runs;

namespace Stakeout.Analysis.Diff;

/// <summary>A line of the two runs side by side, with the first way in which its steps differ.</summary>
internal sealed record AlignedSteps(StepRef? A, StepRef? B, int Depth)
{
    public DivergenceKind? Kind { get; set; }
}

/// <summary>How run B differs from run A in what it did.</summary>
/// <param name="Count">How many divergences there are.</param>
/// <param name="Divergences">The first of them, in the order of the runs.</param>
/// <param name="StepsWithoutContent">
/// Pairs of steps whose inputs and outputs could not be compared, since one side did not keep them.
/// </param>
/// <param name="Alignment">All the steps of both.</param>
internal sealed record RunDiff(
    int Count,
    IReadOnlyList<Divergence> Divergences,
    int StepsWithoutContent,
    IReadOnlyList<AlignedSteps> Alignment
)
{
    public const int MaxDivergences = 100;

    /// <summary>What was left out of the comparison, for people; null if nothing was.</summary>
    public string? Caveat { get; private init; }

    /// <summary>JSON members with an <paramref name="ignored"/> name are left out, at any depth.</summary>
    public static RunDiff Between(RunTree a, RunTree b, IReadOnlySet<string> ignored)
    {
        var walk = PairedWalk.Over(ComparableStep.Of(a, ignored), ComparableStep.Of(b, ignored));
        List<Divergence> listed = [];
        var count = 0;
        foreach (var suspect in walk.Suspects.OrderBy(suspect => suspect.TimeInA))
        {
            // Past the limit a suspect is only counted, without the cost of looking into it.
            if (listed.Count < MaxDivergences)
            {
                if (Confirm(suspect) is not { } divergence)
                {
                    continue;
                }

                listed.Add(divergence);
            }

            count++;
            suspect.Line?.Kind ??= suspect.Kind;
        }

        return new RunDiff(count, listed, walk.StepsWithoutContent, walk.Lines) { Caveat = CaveatOf(walk, a, b) };
    }

    private static string? CaveatOf(PairedWalk walk, RunTree a, RunTree b)
    {
        if (walk.StepsWithoutContent == 0)
        {
            return null;
        }

        var isEncrypted = a.Steps.Concat(b.Steps).Any(step => step.ContentState == ContentState.Encrypted);
        var reason = isEncrypted ? "is encrypted and cannot be opened" : "was not kept";
        return $"The content of {Format.Many(walk.StepsWithoutContent, "step")} {reason}, so only their order and outcome were compared.";
    }

    /// <summary>Null where only the hashes differ, as those of 1 and 1.0 do.</summary>
    private static Divergence? Confirm(Suspect suspect)
    {
        List<JsonChange> changes = [];
        if (suspect.ValueOf is { } valueOf)
        {
            changes = JsonChanges.Between(valueOf(suspect.A[0]), valueOf(suspect.B[0]));
            if (changes.Count == 0)
            {
                return null;
            }
        }

        return new Divergence(suspect.Kind, RefsOf(suspect.A), RefsOf(suspect.B), changes);
    }

    private static List<StepRef> RefsOf(ComparableStep[] steps) => [.. steps.Select(step => step.Ref).OfType<StepRef>()];
}
