using Stakeout.Analysis.Runs;
using Stakeout.Servers.Querying;

namespace Stakeout.Cli.Commands;

internal sealed class ShowCommand()
    : ToolCommand("show", "Show a run's steps as a tree, or one step in full.", Run, Step, Kind, Play, Speed)
{
    private const double RecordedSpeed = 1;

    private static readonly Argument<string> Run = Values.Run("run");
    private static readonly Argument<string?> Step = new("step")
    {
        Description = "A step: its number, name or id.",
        Arity = ArgumentArity.ZeroOrOne,
    };
    private static readonly Option<StepKind?> Kind = Values.Choice<StepKind>("--kind", "Only steps of this kind");
    private static readonly Option<bool> Play = Values.Flag("--play", "Play the run back as it happened.");
    private static readonly Option<double?> Speed = Values.Speed("Play it back this many times as fast.");

    protected override async Task<int> RunAsync(CommandContext context)
    {
        var stepReference = context.Get(Step);
        var plays = context.Get(Play) || context.Get(Speed) is not null;
        var needsWholeRun = plays || context.Get(Kind) is not null;
        if ((stepReference is not null && needsWholeRun) || (plays && context.WantsJson))
        {
            throw new UsageException("--kind and --play are for a whole run, and --play has no JSON form. Leave one out.");
        }

        var run = new RunIndex(await context.Runs.FindAsync(context.Get(Run)));
        if (stepReference is null)
        {
            await ShowRunAsync(context, run, plays);
        }
        else
        {
            var step = RunFinder.FindStep(run, stepReference);
            context.Print(step, () => StepView.Write(run, step));
        }

        return ExitCodes.Done;
    }

    private static async Task ShowRunAsync(CommandContext context, RunIndex run, bool plays)
    {
        var kind = context.Get(Kind);
        var steps = run.Tree.Steps.Where(IsShown).ToList();
        context.Print(new { run.Tree.Run, Steps = steps }, () =>
        {
            RunView.WriteHeader(run.Tree);
            Terminal.Out.Line();
            if (steps.Count == 0)
            {
                Terminal.Out.Line(kind is { } wanted ? $"It has no {wanted.ToWireName()} steps." : "It has no steps.");
            }
            else if (!plays)
            {
                RunView.WriteTree(run, Waterfall.Of(run.Tree, IsShown));
            }
        });

        if (plays)
        {
            await EventView.PlayAsync(run.Tree.Run, steps, context.Get(Speed) ?? RecordedSpeed, context.Cancellation);
        }

        bool IsShown(StepRecord step) => kind is null || step.Kind == kind;
    }
}
