using Stakeout.Analysis.Runs;

namespace Stakeout.Analysis.Diff;

/// <summary>The ways in which two runs can part.</summary>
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
    private const int MaxNamedSteps = 3;

    public string Summary =>
        Kind switch
        {
            DivergenceKind.MissingSteps => $"B lacks {Named(A)}",
            DivergenceKind.ExtraSteps => $"B adds {Named(B)}",
            DivergenceKind.Operation => $"A has {A[0]} where B has {B[0]}",
            DivergenceKind.Input => $"{Subject()} was given something else",
            DivergenceKind.Output => $"{Subject()} gave something else",
            _ => $"{Subject()} ended differently",
        };

    private static string Named(IReadOnlyList<StepRef> steps)
    {
        var named = string.Join(", ", steps.Take(MaxNamedSteps));
        var others = steps.Count - MaxNamedSteps;
        return others > 0 ? $"{named} and {Format.Count(others)} more" : named;
    }

    private string Subject()
    {
        if (A.Count == 0)
        {
            return "The run";
        }

        return A[0].Number == B[0].Number ? A[0].ToString() : $"{A[0]} (#{B[0].Number} in B)";
    }
}
