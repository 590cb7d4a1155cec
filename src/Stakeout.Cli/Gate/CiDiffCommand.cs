using Stakeout.Analysis.Gate;
using Stakeout.Cli.Commands;

namespace Stakeout.Cli.Gate;

internal sealed class CiDiffCommand() : ToolCommand("diff", "Compare two files of behaviour. Exits 1 if they diverge.", A, B)
{
    private static readonly Argument<string> A = new("a") { Description = "The baseline." };
    private static readonly Argument<string> B = new("b") { Description = "A file from record, normalize or check --out." };

    protected override Task<int> RunAsync(CommandContext call)
    {
        var diff = BehaviourBaseline.Read(call.Get(A)).DiffWith(BehaviourBaseline.Read(call.Get(B)));
        call.Print(
            new
            {
                Same = diff.Count == 0,
                diff.Count,
                diff.Divergences,
            },
            () => GateOptions.Write(diff)
        );
        return Task.FromResult(diff.Count == 0 ? ExitCodes.Done : ExitCodes.Found);
    }
}
