using Stakeout.Analysis.Explain;
using Stakeout.Analysis.Runs;

namespace Stakeout.Cli.Commands;

internal sealed class WhyCommand() : ToolCommand("why", "Trace a step back to the user's prompt.", Run, Step)
{
    private static readonly Argument<string> Run = Values.Run("run");
    private static readonly Argument<string> Step = new("step") { Description = "The step: its number, name or id." };

    protected override async Task<int> RunAsync(Invocation call)
    {
        var run = new RunIndex(await call.RunAsync(call.Get(Run)));
        var why = Why.Of(run, Invocation.FindStep(run, call.Get(Step)));
        call.Print(why, () =>
        {
            foreach (var link in why.Chain)
            {
                var step = run.Tree.Steps[link.Step.Number - 1];
                Terminal.Out.Wrapped(0, Piece.Bold(link.Step.ToString()), step is { Kind: StepKind.Tool or StepKind.Retriever, InputsJson: { } json } ? " " + Format.Excerpt(Format.Value(json), 120) : "");
                if (Labels.Ending(step) is { } ending)
                {
                    Terminal.Out.Hanging([Piece.Dim("│ ")], Views.ByStatus(step.Status, Format.Excerpt(ending, 150)));
                }

                link.Causes.ToList().ForEach(cause => Terminal.Out.Hanging([Piece.Dim("│ ")], $"{cause.Phrase} {cause.Step}"));
                Terminal.Out.Line(Piece.Dim("│"));
            }

            if (why.IsShortened)
            {
                Terminal.Out.Line(Piece.Dim($"┊ For the links before these, ask why of #{why.Chain[^1].Step.Number}."));
            }

            if (why.LaterMessage is { } message)
            {
                Terminal.Out.Line(Piece.Bold("A later message in the user's role"));
                Terminal.Out.Hanging([Piece.Dim("│ ")], Format.Excerpt(message, 200));
                Terminal.Out.Line(Piece.Dim("│"));
            }

            Terminal.Out.Line(Piece.Bold("The user's prompt"));
            Terminal.Out.Wrapped(2, why.Prompt is null ? Piece.Dim("was not recorded") : Privacy.SafeText.Cut(why.Prompt, 1000));
        });
        return ExitCodes.Done;
    }
}
