using Stakeout.Analysis.Explain;
using Stakeout.Analysis.Runs;
using Stakeout.Privacy;
using Stakeout.Servers.Querying;

namespace Stakeout.Cli.Commands;

internal sealed class WhyCommand() : ToolCommand("why", "Trace a step back to the user's prompt.", Run, Step)
{
    private static readonly Argument<string> Run = Values.Run("run");
    private static readonly Argument<string> Step = new("step") { Description = "The step: its number, name or id." };

    protected override async Task<int> RunAsync(CommandContext call)
    {
        var run = new RunIndex(await call.RunAsync(call.Get(Run)));
        var why = Why.Of(run, RunFinder.FindStep(run, call.Get(Step)));
        call.Print(why, () =>
        {
            foreach (var link in why.Chain)
            {
                var step = run.Tree.Steps[link.Step.Number - 1];
                Terminal.Out.Wrapped(
                    0,
                    StyledText.Bold(link.Step.ToString()),
                    step is { Kind: StepKind.Tool or StepKind.Retriever, InputsJson: { } json }
                        ? " " + Format.Excerpt(Format.Value(json), 120)
                        : ""
                );
                if (Labels.Ending(step) is { } ending)
                {
                    Terminal.Out.Hanging([StyledText.Dim("│ ")], Views.ByStatus(step.Status, Format.Excerpt(ending, 150)));
                }

                link.Causes.ToList()
                    .ForEach(cause => Terminal.Out.Hanging([StyledText.Dim("│ ")], $"{cause.Phrase} {cause.Step}"));
                Terminal.Out.Line(StyledText.Dim("│"));
            }

            if (why.IsShortened)
            {
                Terminal.Out.Line(StyledText.Dim($"┊ For the links before these, ask why of #{why.Chain[^1].Step.Number}."));
            }

            if (why.LaterMessage is { } message)
            {
                Terminal.Out.Line(StyledText.Bold("A later message in the user's role"));
                Terminal.Out.Hanging([StyledText.Dim("│ ")], Format.Excerpt(message, 200));
                Terminal.Out.Line(StyledText.Dim("│"));
            }

            Terminal.Out.Line(StyledText.Bold("The user's prompt"));
            Terminal.Out.Wrapped(2, why.Prompt is null ? StyledText.Dim("was not recorded") : SafeText.Cut(why.Prompt, 1000));
        });
        return ExitCodes.Done;
    }
}
