using Stakeout.Analysis.Gate;
using Stakeout.Cli.Commands;
using Stakeout.Privacy.Encryption;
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

    protected override async Task<int> RunAsync(CommandContext context)
    {
        var runs = await context.NamedRunsAsync(context.Get(Runs).DefaultIfEmpty(RunFinder.Latest));
        if (context.OpenedStore?.Keys.MissingIds is { Count: > 0 } missing)
        {
            throw new UsageException(ContentKeys.DescribeMissing(missing));
        }

        var behaviour = BehaviourBaseline.Of(runs, context.GetAll(GateOptions.Ignore));
        Terminal.Out.Raw(behaviour.ToJson(), end: "");
        return ExitCodes.Done;
    }
}
