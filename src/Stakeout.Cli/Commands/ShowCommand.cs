using System.Diagnostics;
using Stakeout.Analysis.Runs;
using Stakeout.Servers.Querying;

namespace Stakeout.Cli.Commands;

internal sealed class ShowCommand()
    : ToolCommand("show", "Show a run's steps as a tree, or one step in full.", Run, Step, Kind, Play, Speed)
{
    private static readonly Argument<string> Run = Values.Run("run");
    private static readonly Argument<string?> Step = new("step")
    {
        Description = "A step: its number, name or id.",
        Arity = ArgumentArity.ZeroOrOne,
    };
    private static readonly Option<StepKind?> Kind = Values.Choice<StepKind>("--kind", "Only steps of this kind");
    private static readonly Option<bool> Play = Values.Flag("--play", "Play the run back as it happened.");
    private static readonly Option<double?> Speed = Values.Number(
        "--speed",
        "times",
        "Play it back this many times as fast.",
        0.01,
        1_000_000
    );

    protected override async Task<int> RunAsync(CommandContext call)
    {
        var (reference, speed) = (call.Get(Step), call.Get(Speed) ?? (call.Get(Play) ? 1 : null));
        if (
            (reference is not null && (speed is not null || call.Get(Kind) is not null))
            || (speed is not null && call.WantsJson)
        )
        {
            throw new UsageException("--kind and --play are for a whole run, and --play has no JSON form. Leave one out.");
        }

        var run = new RunIndex(await call.RunAsync(call.Get(Run)));
        if (reference is not null)
        {
            var step = RunFinder.FindStep(run, reference);
            call.Print(step, () => RunView.Step(run, step));
            return ExitCodes.Done;
        }

        call.Print(new { run.Tree.Run, Steps = run.Tree.Steps.Where(IsShown) }, () =>
        {
            RunView.Header(run.Tree);
            Terminal.Out.Line();
            if (!run.Tree.Steps.Any(IsShown))
            {
                Terminal.Out.Line($"It has no {(call.Get(Kind) is { } kind ? kind.ToWireName() + " " : "")}steps.");
            }
            else if (speed is null)
            {
                RunView.Tree(run, Waterfall.Of(run.Tree, IsShown));
            }
        });
        await (
            speed is { } times
                ? PlayAsync(run.Tree.Run, [.. run.Tree.Steps.Where(IsShown)], times, call.Cancellation)
                : Task.CompletedTask
        );
        return ExitCodes.Done;

        bool IsShown(StepRecord step) => step.Kind == (call.Get(Kind) ?? step.Kind);
    }

    private static async Task PlayAsync(RunRecord run, List<StepRecord> steps, double speed, CancellationToken cancellation)
    {
        var clock = Stopwatch.StartNew();
        var starts = steps.Select(MonitorRecord (step) => step with { Status = RecordStatus.Running, EndedAt = null });
        foreach (
            var record in starts
                .Concat(steps.Append<MonitorRecord>(run).Where(r => r.EndedAt is not null))
                .OrderBy(r => r.EndedAt ?? r.StartedAt)
        )
        {
            var offset = (record.EndedAt ?? record.StartedAt) - run.StartedAt;
            await Task.Delay(
                (int)Math.Clamp(((offset / speed) - clock.Elapsed).TotalMilliseconds, 0, int.MaxValue),
                cancellation
            );
            Views.Event(Format.Duration(offset.TotalMilliseconds).PadLeft(7), record);
            if (
                record is StepRecord { EndedAt: not null } step
                && (
                    step.ModelCall?.OutputText
                    ?? (step is { Kind: not StepKind.Node, OutputsJson: { } json } ? Format.Value(json) : null)
                )
                    is { Length: > 0 } said
            )
            {
                Terminal.Out.Wrapped(12, StyledText.Dim(Format.Excerpt(said, 200)));
            }
        }
    }
}
