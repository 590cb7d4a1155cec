using Stakeout.Analysis.Runs;
using Stakeout.Playback.Wire;

namespace Stakeout.Playback.Cassettes;

/// <summary>A stored run's model calls as a cassette, with whatever will keep it from replaying as it happened.</summary>
internal sealed record RunCassette(List<Interaction> Interactions, List<string> Warnings)
{
    public static RunCassette Of(RunTree tree)
    {
        var run = new RunIndex(tree);
        List<Interaction> interactions = [];
        List<string> warnings = [];
        foreach (var step in ReplayRules.ModelCalls(run))
        {
            if (ReplayRules.Flaw(step) is { } flaw)
            {
                warnings.Add($"{run.Ref(step)} {flaw}.");
            }

            var prompt = Prompts.Neutral(step.ModelCall!.InputMessages);
            if (ReplayRules.IsRedacted(prompt))
            {
                warnings.Add(
                    $"{run.Ref(step)} had its prompt redacted. It matches only if the cassette's privacy options hide the same."
                );
            }

            if (ReplayRules.CanReplay(step))
            {
                interactions.Add(ReplayRules.AsInteraction(step, RecordedRequest.Neutral(prompt)));
            }
        }

        return new RunCassette(interactions, warnings);
    }
}
