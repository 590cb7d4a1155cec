namespace Stakeout.Analysis.Runs;

/// <summary>A step as people name it: by its place among the run's steps in the order in which they started, from 1.</summary>
internal sealed record StepRef(int Number, string StepId, StepKind Kind, string Name)
{
    public override string ToString()
    {
        // In a baseline a run is a step whose name starts with "run".
        var nameTellsKind = Kind == StepKind.Llm || Name.StartsWith("run ", StringComparison.Ordinal);
        return nameTellsKind ? $"#{Number} {Name}" : $"#{Number} {Kind.ToWireName()} {Name}";
    }
}
