using Stakeout.Analysis.Explain;
using Stakeout.Analysis.Runs;
using Stakeout.Privacy;
using Stakeout.Servers.Querying;

namespace Stakeout.Cli.Commands;

internal sealed class WhyCommand() : ToolCommand("why", "Trace a step back to the user's prompt.", Run, Step)
{
    private const int MaxArgumentChars = 120;
    private const int MaxEndingChars = 150;
    private const int MaxLaterMessageChars = 200;
    private const int MaxPromptChars = 1000;

    private static readonly Argument<string> Run = Values.Run("run");
    private static readonly Argument<string> Step = new("step") { Description = "The step: its number, name or id." };

    protected override async Task<int> RunAsync(CommandContext context)
    {
        var run = new RunIndex(await context.Runs.FindAsync(context.Get(Run)));
        var why = Why.Of(run, RunFinder.FindStep(run, context.Get(Step)));
        context.Print(why, () => Write(run, why));
        return ExitCodes.Done;
    }

    private static void Write(RunIndex run, Why why)
    {
        foreach (var link in why.Chain)
        {
            WriteLink(link, run.Tree.Steps[link.Step.Number - 1]);
        }

        if (why.IsShortened)
        {
            Terminal.Out.Line(StyledText.Dim($"┊ For the links before these, ask why of #{why.Chain[^1].Step.Number}."));
        }

        if (why.LaterMessage is { } message)
        {
            Terminal.Out.Line(StyledText.Bold("A later message in the user's role"));
            WriteBesideChain(Format.Excerpt(message, MaxLaterMessageChars));
            WriteChain();
        }

        var prompt = why.Prompt is null ? StyledText.Dim("was not recorded") : SafeText.Cut(why.Prompt, MaxPromptChars);
        Terminal.Out.Line(StyledText.Bold("The user's prompt"));
        Terminal.Out.Wrapped(2, prompt);
    }

    private static void WriteLink(Link link, StepRecord step)
    {
        var arguments = "";
        if (step is { Kind: StepKind.Tool or StepKind.Retriever, InputsJson: { } json })
        {
            arguments = " " + Format.Excerpt(Format.Value(json), MaxArgumentChars);
        }

        Terminal.Out.Wrapped(0, StyledText.Bold(link.Step.ToString()), arguments);
        if (Labels.Ending(step) is { } ending)
        {
            WriteBesideChain(Views.ByStatus(step.Status, Format.Excerpt(ending, MaxEndingChars)));
        }

        foreach (var cause in link.Causes)
        {
            WriteBesideChain($"{cause.Phrase} {cause.Step}");
        }

        WriteChain();
    }

    private static void WriteBesideChain(StyledText text) => Terminal.Out.Hanging([StyledText.Dim("│ ")], text);

    private static void WriteChain() => Terminal.Out.Line(StyledText.Dim("│"));
}
