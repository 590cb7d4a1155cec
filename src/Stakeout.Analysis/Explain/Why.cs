using Stakeout.Analysis.Runs;

namespace Stakeout.Analysis.Explain;

/// <summary>A step of a chain, with all that led directly to it.</summary>
internal sealed record Link(StepRef Step, RecordStatus Status, IReadOnlyList<Cause> Causes);

/// <summary>The way back from a step to what the user asked. Each link follows the first cause of the one before.</summary>
/// <param name="Chain">From the step backwards.</param>
/// <param name="IsShortened">Whether it goes on past its last link.</param>
/// <param name="Prompt">What began the run.</param>
/// <param name="LaterMessage">
/// Where the chain's model call was answering something else in the user's role: a later turn, or another agent.
/// </param>
internal sealed record Why(IReadOnlyList<Link> Chain, bool IsShortened, string? Prompt, string? LaterMessage)
{
    public const int MaxLinks = 50;

    public static Why Of(RunIndex run, StepRecord step)
    {
        List<Link> chain = [];

        // Imported steps may form a cycle.
        HashSet<string> followed = [];
        StepRecord? outermostChat = null;
        var next = step;
        while (next is not null && chain.Count < MaxLinks && followed.Add(next.StepId))
        {
            var causes = CauseFinder.Of(run, next);
            chain.Add(new Link(run.Ref(next), next.Status, causes));
            if (RunIndex.IsChat(next))
            {
                outermostChat = next;
            }

            next = causes.Count > 0 ? run.StepAt(causes[0].Step) : null;
        }

        var prompt = UserPrompts.Of(run.Tree);
        var message = UserPrompts.LastIn(outermostChat);
        var isLater = prompt is not null && message is not null && !message.Contains(prompt, StringComparison.Ordinal);
        return new Why(
            chain,
            IsShortened: chain.Count == MaxLinks && next is not null,
            prompt,
            LaterMessage: isLater ? message : null
        );
    }
}
