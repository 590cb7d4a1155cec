using Stakeout.Analysis.Runs;

namespace Stakeout.Analysis.Diff;

/// <summary>A place where two runs seem to differ.</summary>
/// <param name="TimeInA">When it showed in run A, which puts causes before their effects.</param>
/// <param name="Kind">How they differ.</param>
/// <param name="A">The steps in run A.</param>
/// <param name="B">The steps in run B.</param>
/// <param name="ValueOf">For a pair of steps, gives the JSON whose hashes differ.</param>
/// <param name="Line">For a pair of steps, their line of the alignment.</param>
internal sealed record Suspect(
    DateTimeOffset TimeInA,
    DivergenceKind Kind,
    ComparableStep[] A,
    ComparableStep[] B,
    Func<ComparableStep, string?>? ValueOf = null,
    AlignedSteps? Line = null
);

/// <summary>Goes through two trees together, lining their steps up and noting where their hashes differ.</summary>
internal sealed class PairedWalk
{
    // The runs themselves lie above their first steps, and have no line.
    private const int RunDepth = -1;

    private PairedWalk() { }

    public List<Suspect> Suspects { get; } = [];

    public List<AlignedSteps> Lines { get; } = [];

    public int StepsWithoutContent { get; private set; }

    public static PairedWalk Over(ComparableStep runA, ComparableStep runB)
    {
        var walk = new PairedWalk();
        walk.Compare(runA, runB, RunDepth);
        return walk;
    }

    // Hashed content can be compared only with hashed content.
    private static bool HaveComparableContent(MonitorRecord a, MonitorRecord b)
    {
        var isHashedInA = a.ContentState == ContentState.Hashed;
        var isHashedInB = b.ContentState == ContentState.Hashed;
        return RunIndex.HasContent(a) && RunIndex.HasContent(b) && isHashedInA == isHashedInB;
    }

    private void Compare(ComparableStep a, ComparableStep b, int depth)
    {
        var line = new AlignedSteps(a.Ref, b.Ref, depth);
        var hasContent = HaveComparableContent(a.Record, b.Record);
        if (a.Record is StepRecord)
        {
            Lines.Add(line);
            if (!hasContent)
            {
                StepsWithoutContent++;
            }
        }

        if (hasContent && a.InputHash != b.InputHash)
        {
            Suspects.Add(new Suspect(a.Record.StartedAt, DivergenceKind.Input, [a], [b], side => side.Inputs(), line));
        }

        CompareChildren(a, b, depth + 1);

        if (a.Outcome != b.Outcome)
        {
            Suspects.Add(new Suspect(a.End, DivergenceKind.Error, [a], [b], side => side.Outcome, line));
        }
        else if (hasContent && a.OutputHash != b.OutputHash)
        {
            Suspects.Add(new Suspect(a.End, DivergenceKind.Output, [a], [b], side => side.Outputs(), line));
        }
    }

    private void CompareChildren(ComparableStep a, ComparableStep b, int depth)
    {
        if (a.Children.Count == 0 && b.Children.Count == 0)
        {
            return;
        }

        var timeInA = a.Record.StartedAt;
        foreach (var stretch in new SiblingAlignment(a.Children, b.Children).Stretches())
        {
            if (stretch.IsPair)
            {
                Compare(stretch.A[0], stretch.B[0], depth);
            }
            else
            {
                NoteUnpaired(stretch.A, stretch.B, depth, timeInA);
            }

            if (stretch.A is [.., var last])
            {
                timeInA = last.Record.EndedAt ?? last.Record.StartedAt;
            }
        }
    }

    /// <summary>As far as both sides have steps, B's replace A's. The rest are missing from B, or extra in it.</summary>
    private void NoteUnpaired(ComparableStep[] a, ComparableStep[] b, int depth, DateTimeOffset after)
    {
        var replaced = Math.Min(a.Length, b.Length);
        for (var i = 0; i < replaced; i++)
        {
            Lines.Add(new AlignedSteps(a[i].Ref, b[i].Ref, depth) { Kind = DivergenceKind.Operation });
            Suspects.Add(new Suspect(a[i].Record.StartedAt, DivergenceKind.Operation, [a[i]], [b[i]]));
        }

        var missing = a[replaced..];
        if (missing.Length > 0)
        {
            const DivergenceKind Kind = DivergenceKind.MissingSteps;
            Lines.AddRange(missing.Select(step => new AlignedSteps(step.Ref, B: null, depth) { Kind = Kind }));
            Suspects.Add(new Suspect(missing[0].Record.StartedAt, Kind, missing, B: []));
        }

        var extra = b[replaced..];
        if (extra.Length > 0)
        {
            const DivergenceKind Kind = DivergenceKind.ExtraSteps;
            var timeInA = a.LastOrDefault()?.Record.StartedAt ?? after;
            Lines.AddRange(extra.Select(step => new AlignedSteps(A: null, step.Ref, depth) { Kind = Kind }));
            Suspects.Add(new Suspect(timeInA, Kind, A: [], extra));
        }
    }
}
