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
internal sealed record Divergence(DivergenceKind Kind, IReadOnlyList<StepRef> A, IReadOnlyList<StepRef> B, IReadOnlyList<JsonChange> Changes)
{
    public string Summary => Kind switch
    {
        DivergenceKind.MissingSteps => $"B lacks {Steps(A)}",
        DivergenceKind.ExtraSteps => $"B adds {Steps(B)}",
        DivergenceKind.Operation => $"A has {A[0]} where B has {B[0]}",
        _ => $"{(A.Count == 0 ? "The run" : $"{A[0]}{(A[0].Number == B[0].Number ? "" : $" (#{B[0].Number} in B)")}")} "
            + Kind switch { DivergenceKind.Input => "was given something else", DivergenceKind.Output => "gave something else", _ => "ended differently" },
    };

    private static string Steps(IReadOnlyList<StepRef> steps) => string.Join(", ", steps.Take(3)) + (steps.Count > 3 ? $" and {Format.Count(steps.Count - 3)} more" : "");
}

/// <summary>How run B differs from run A in what it did.</summary>
/// <param name="Count">How many divergences there are.</param>
/// <param name="Divergences">The first of them, in the order of the runs.</param>
/// <param name="StepsWithoutContent">Pairs of steps whose inputs and outputs could not be compared, since one side did not keep them.</param>
internal sealed record RunDiff(int Count, IReadOnlyList<Divergence> Divergences, int StepsWithoutContent)
{
    public const int MaxDivergences = 100;

    /// <summary>JSON members with an <paramref name="ignored"/> name are left out, at any depth.</summary>
    public static RunDiff Between(RunTree a, RunTree b, IReadOnlySet<string> ignored)
    {
        List<Divergence> found = [];
        var (count, withoutContent) = (0, 0);
        Compare(Behaviour.Of(a, ignored), Behaviour.Of(b, ignored));
        return new(count, found, withoutContent);

        void Compare(Behaviour first, Behaviour second)
        {
            var hasContent = RunIndex.HasContent(first.Record) && RunIndex.HasContent(second.Record) && (first.Record.ContentState == ContentState.Hashed) == (second.Record.ContentState == ContentState.Hashed);
            withoutContent += hasContent || first.Record is RunRecord ? 0 : 1;
            if (hasContent && first.InputHash != second.InputHash)
            {
                Add(DivergenceKind.Input, [first], [second], side => side.Inputs());
            }

            foreach (var (inA, inB, isPair) in first.Children.Count + second.Children.Count == 0 ? [] : new SiblingAlignment(first.Children, second.Children).Stretches())
            {
                if (isPair)
                {
                    Compare(inA[0], inB[0]);
                    continue;
                }

                var replaced = Math.Min(inA.Length, inB.Length);
                inA.Zip(inB).ToList().ForEach(pair => Add(DivergenceKind.Operation, [pair.First], [pair.Second], null));
                if (inA.Length != inB.Length)
                {
                    Add(inA.Length > replaced ? DivergenceKind.MissingSteps : DivergenceKind.ExtraSteps, inA[replaced..], inB[replaced..], null);
                }
            }

            if (first.Outcome != second.Outcome)
            {
                Add(DivergenceKind.Error, [first], [second], side => side.Outcome);
            }
            else if (hasContent && first.OutputHash != second.OutputHash)
            {
                Add(DivergenceKind.Output, [first], [second], side => side.Outputs());
            }
        }

        void Add(DivergenceKind kind, Behaviour[] inA, Behaviour[] inB, Func<Behaviour, string?>? valueOf)
        {
            var changes = valueOf is null || found.Count == MaxDivergences ? null : JsonChanges.Between(valueOf(inA[0]), valueOf(inB[0]));

            // 1 and 1.0 hash differently, and are one number.
            if (changes is not [] && ++count <= MaxDivergences)
            {
                found.Add(new(kind, [.. inA.Select(step => step.Ref).OfType<StepRef>()], [.. inB.Select(step => step.Ref).OfType<StepRef>()], changes ?? []));
            }
        }
    }
}
