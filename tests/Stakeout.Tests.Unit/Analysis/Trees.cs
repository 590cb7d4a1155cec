namespace Stakeout.Tests.Analysis;

internal static class Trees
{
    /// <summary>The same run as it would be with the content of its steps not captured.</summary>
    public static RunTree WithoutStepContent(this RunTree tree) =>
        new(tree.Run, tree.Steps.Select(step => (StepRecord)step.WithoutContent(ContentState.NotCaptured)));
}
