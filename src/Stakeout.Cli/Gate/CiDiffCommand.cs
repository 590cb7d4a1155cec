using Stakeout.Analysis.Gate;
using Stakeout.Cli.Commands;

namespace Stakeout.Cli.Gate;

internal sealed class CiDiffCommand() : ToolCommand("diff", "Compare two files of behaviour. Exits 1 if they diverge.", A, B)
{
    private static readonly Argument<string> A = new("a") { Description = "The baseline." };
    private static readonly Argument<string> B = new("b") { Description = "A file from record, normalize or check --out." };

    protected override Task<int> RunAsync(CommandContext context)
    {
        var a = BehaviourBaseline.Read(context.Get(A));
        var b = BehaviourBaseline.Read(context.Get(B));
        var diff = a.DiffWith(b);

        var result = new
        {
            Same = diff.Count == 0,
            diff.Count,
            diff.Divergences,
        };
        context.Print(result, () => DiffView.Write(diff, inFull: false));
        return Task.FromResult(result.Same ? ExitCodes.Done : ExitCodes.Found);
    }
}
