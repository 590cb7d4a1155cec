using Stakeout.Analysis.Gate;
using Stakeout.Cli.Commands;
using Stakeout.Servers.Querying;

namespace Stakeout.Cli.Gate;

internal sealed class CiNormalizeCommand()
    : ToolCommand(
        "normalize",
        "Print stored runs as a baseline: without ids, times, tokens and costs.",
        Runs,
        GateOptions.Ignore
    )
{
    private static readonly Argument<string[]> Runs = Values.Runs("the latest");

    protected override async Task<int> RunAsync(CommandContext call)
    {
        List<RunTree> runs = [];
        foreach (var reference in call.Get(Runs).DefaultIfEmpty(RunFinder.Latest))
        {
            runs.Add(await call.RunAsync(reference));
        }

        Terminal.Out.Raw(
            BehaviourBaseline.Of(runs.DistinctBy(tree => tree.Run.RunId), call.Get(GateOptions.Ignore) ?? []).ToJson(),
            end: ""
        );
        return ExitCodes.Done;
    }
}
