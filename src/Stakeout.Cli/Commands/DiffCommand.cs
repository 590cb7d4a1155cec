using Stakeout.Analysis.Diff;

namespace Stakeout.Cli.Commands;

internal sealed class DiffCommand() : ToolCommand("diff", "Find where two runs diverge. Exits 1 if they do.", A, B, All, Ignore)
{
    private static readonly Argument<string> A = Values.Run("a", "The run to compare with");
    private static readonly Argument<string> B = new("b") { Description = "The run to compare." };
    private static readonly Option<bool> All = Values.Flag(
        "--all",
        $"Show the first {RunDiff.MaxDivergences} divergences in full, not only one."
    );
    private static readonly Option<string[]> Ignore = Values.Many(
        "--ignore",
        "member",
        "Leave out JSON members of this name, such as a timestamp."
    );

    protected override async Task<int> RunAsync(CommandContext context)
    {
        var a = await context.Runs.FindAsync(context.Get(A));
        var b = await context.Runs.FindAsync(context.Get(B));
        var diff = RunDiff.Between(a, b, context.GetAll(Ignore).ToHashSet());
        var changes = RunChange.Between(a, b);

        var result = new
        {
            A = a.Run.RunId,
            B = b.Run.RunId,
            Same = diff.Count == 0,
            diff.Count,
            diff.Divergences,
            diff.StepsWithoutContent,
            Changes = changes,
        };
        context.Print(result, () =>
        {
            WriteRun("A", a.Run);
            WriteRun("B", b.Run);
            Terminal.Out.Line();
            WriteDiff(diff, inFull: context.Get(All));
            WriteChanges(changes);
        });
        return result.Same ? ExitCodes.Done : ExitCodes.Found;
    }

    private static void WriteRun(string side, RunRecord run) =>
        Terminal.Out.Hanging(
            [StyledText.Dim($"{side}  ")],
            $"{Labels.ShortId(run.RunId)}  {Format.Time(run.StartedAt)}  {run.RunName}  ",
            Views.Status(run.Status)
        );

    private static void WriteDiff(RunDiff diff, bool inFull)
    {
        DiffView.Write(diff, inFull);
        if (diff.Caveat is { } warning)
        {
            Terminal.Out.Wrapped(0, StyledText.Notable(warning));
        }

        // A divergence that is shown in full brings its own blank line.
        var endsWithBriefList = diff.Count > 1 && !inFull;
        if (diff.Count == 0 || diff.StepsWithoutContent > 0 || endsWithBriefList)
        {
            Terminal.Out.Line();
        }
    }

    private static void WriteChanges(List<RunChange> changes)
    {
        var table = new Table(Column.Key(""), Column.Right("A"), Column.Right("B"), Column.Right("CHANGE"));
        foreach (var change in changes)
        {
            table.Add(change.Label, change.Show(change.A), change.Show(change.B), change.ShowChange());
        }

        table.Write(Terminal.Out);
    }
}
