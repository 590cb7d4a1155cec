using Stakeout.Analysis.Runs;
using Stakeout.Playback.Wire;

namespace Stakeout.Playback.Cassettes;

/// <summary>A stored run's model calls as a cassette, with whatever will keep it from replaying as it happened.</summary>
internal sealed record RunCassette(List<Interaction> Interactions, List<string> Warnings)
{
    public static RunCassette Of(RunTree tree)
    {
        var run = new RunIndex(tree);
        var cassette = new RunCassette([], []);
        foreach (var step in ReplayRules.ModelCalls(run))
        {
            if (ReplayRules.Flaw(step) is { } flaw)
            {
                cassette.Warnings.Add($"{run.Ref(step)} {flaw}.");
            }

            if (ReplayRules.IsRedacted(Prompts.Neutral(step.ModelCall!.InputMessages)))
            {
                cassette.Warnings.Add(
                    $"{run.Ref(step)} had its prompt redacted. It matches only if the cassette's privacy options hide the same."
                );
            }

            if (ReplayRules.CanReplay(step))
            {
                cassette.Interactions.Add(
                    ReplayRules.AsInteraction(step, new("", null, Prompts.Neutral(step.ModelCall!.InputMessages), null))
                );
            }
        }

        return cassette;
    }
}
