using Stakeout.Analysis.Runs;

namespace Stakeout.Analysis.Diff;

internal enum DivergenceKind
{
    Input,
    Output,
    Operation,
    MissingSteps,
    ExtraSteps,
    Error,
}

/// <summary>One place where B differs from A, with the steps on either side. With none on both, it is the run itself.</summary>
internal sealed record Divergence(
    DivergenceKind Kind,
    IReadOnlyList<StepRef> A,
    IReadOnlyList<StepRef> B,
    IReadOnlyList<JsonChange> Changes
)
{
    public string Summary =>
        Kind switch
        {
            DivergenceKind.MissingSteps => $"B lacks {Steps(A)}",
            DivergenceKind.ExtraSteps => $"B adds {Steps(B)}",
            DivergenceKind.Operation => $"A has {A[0]} where B has {B[0]}",
            _ => $"{(A.Count == 0 ? "The run" : $"{A[0]}{(A[0].Number == B[0].Number ? "" : $" (#{B[0].Number} in B)")}")} "
                + Kind switch
                {
                    DivergenceKind.Input => "was given something else",
                    DivergenceKind.Output => "gave something else",
                    _ => "ended differently",
                },
        };

    private static string Steps(IReadOnlyList<StepRef> steps) =>
        string.Join(", ", steps.Take(3)) + (steps.Count > 3 ? $" and {Format.Count(steps.Count - 3)} more" : "");
}

/// <summary>A line of the two runs side by side, with the first way in which its steps differ.</summary>
internal sealed record AlignedSteps(StepRef? A, StepRef? B, int Depth)
{
    public DivergenceKind? Kind { get; set; }
}

/// <summary>How run B differs from run A in what it did.</summary>
/// <param name="Count">How many divergences there are.</param>
/// <param name="Divergences">The first of them, in the order of the runs.</param>
/// <param name="StepsWithoutContent">Pairs of steps whose inputs and outputs could not be compared, since one side did not keep them.</param>
/// <param name="Alignment">All the steps of both.</param>
internal sealed record RunDiff(
    int Count,
    IReadOnlyList<Divergence> Divergences,
    int StepsWithoutContent,
    IReadOnlyList<AlignedSteps> Alignment
)
{
    public const int MaxDivergences = 100;

    /// <summary>JSON members with an <paramref name="ignored"/> name are left out, at any depth.</summary>
    public static RunDiff Between(RunTree a, RunTree b, IReadOnlySet<string> ignored)
    {
        var walk = new Walk();
        walk.Compare(ComparableStep.Of(a, ignored), ComparableStep.Of(b, ignored), -1);
        List<Divergence> found = [];
        var count = 0;
        foreach (var (_, kind, inA, inB, valueOf, line) in walk.Suspects.OrderBy(suspect => suspect.TimeInA))
        {
            // 1 and 1.0 hash differently, and are one number.
            var changes =
                valueOf is null || count >= MaxDivergences ? null : JsonChanges.Between(valueOf(inA[0]), valueOf(inB[0]));
            if (changes is not [])
            {
                line?.Kind ??= kind;
                found.AddRange(
                    ++count > MaxDivergences
                        ? []
                        :
                        [
                            new(
                                kind,
                                [.. inA.Select(step => step.Ref).OfType<StepRef>()],
                                [.. inB.Select(step => step.Ref).OfType<StepRef>()],
                                changes ?? []
                            ),
                        ]
                );
            }
        }

        return new(count, found, walk.StepsWithoutContent, walk.Lines[1..]);
    }

    private sealed record Suspect(
        DateTimeOffset TimeInA,
        DivergenceKind Kind,
        ComparableStep[] A,
        ComparableStep[] B,
        Func<ComparableStep, string?>? ValueOf = null,
        AlignedSteps? Line = null
    );

    /// <summary>Goes through both trees together, noting where their hashes differ.</summary>
    private sealed class Walk
    {
        public List<Suspect> Suspects { get; } = [];

        public List<AlignedSteps> Lines { get; } = [];

        public int StepsWithoutContent { get; private set; }

        public void Compare(ComparableStep a, ComparableStep b, int depth)
        {
            var line = new AlignedSteps(a.Ref, b.Ref, depth);
            Lines.Add(line);
            var hasContent =
                RunIndex.HasContent(a.Record)
                && RunIndex.HasContent(b.Record)
                && (a.Record.ContentState == ContentState.Hashed) == (b.Record.ContentState == ContentState.Hashed);
            StepsWithoutContent += hasContent || a.Record is RunRecord ? 0 : 1;
            if (hasContent && a.InputHash != b.InputHash)
            {
                Suspects.Add(new(a.Record.StartedAt, DivergenceKind.Input, [a], [b], side => side.Inputs(), line));
            }

            var time = a.Record.StartedAt;
            foreach (
                var (inA, inB, isPair) in a.Children.Count + b.Children.Count == 0
                    ? []
                    : new SiblingAlignment(a.Children, b.Children).Stretches()
            )
            {
                if (isPair)
                {
                    Compare(inA[0], inB[0], depth + 1);
                }
                else
                {
                    NoteUnpaired(inA, inB, depth + 1, time);
                }

                time = inA is [.., var last] ? last.Record.EndedAt ?? last.Record.StartedAt : time;
            }

            if (a.Outcome != b.Outcome || (hasContent && a.OutputHash != b.OutputHash))
            {
                Suspects.Add(
                    a.Outcome != b.Outcome
                        ? new(a.End, DivergenceKind.Error, [a], [b], side => side.Outcome, line)
                        : new(a.End, DivergenceKind.Output, [a], [b], side => side.Outputs(), line)
                );
            }
        }

        private void NoteUnpaired(ComparableStep[] a, ComparableStep[] b, int depth, DateTimeOffset after)
        {
            var (replaced, rest) = (
                Math.Min(a.Length, b.Length),
                a.Length > b.Length ? DivergenceKind.MissingSteps : DivergenceKind.ExtraSteps
            );
            Lines.AddRange(
                Enumerable
                    .Range(0, Math.Max(a.Length, b.Length))
                    .Select(i => new AlignedSteps(a.ElementAtOrDefault(i)?.Ref, b.ElementAtOrDefault(i)?.Ref, depth)
                    {
                        Kind = i < replaced ? DivergenceKind.Operation : rest,
                    })
            );
            Suspects.AddRange(
                a.Zip(b, (first, second) => new Suspect(first.Record.StartedAt, DivergenceKind.Operation, [first], [second]))
            );
            if (a.Length != b.Length)
            {
                Suspects.Add(
                    new(
                        (a.ElementAtOrDefault(replaced) ?? a.LastOrDefault())?.Record.StartedAt ?? after,
                        rest,
                        a[replaced..],
                        b[replaced..]
                    )
                );
            }
        }
    }
}
