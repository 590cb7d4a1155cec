using Stakeout.Cli.Commands;

namespace Stakeout.Cli.Cassettes;

internal sealed class CassetteRemoveCommand()
    : ToolCommand("remove", "Take calls out of a cassette.", CassetteFiles.One, Numbers, CassetteFiles.Out)
{
    private static readonly Argument<int[]> Numbers = new("number")
    {
        Description = "The calls, as show numbers them.",
        Arity = ArgumentArity.OneOrMore,
    };

    protected override Task<int> RunAsync(CommandContext context)
    {
        var path = context.Get(CassetteFiles.One);
        var all = CassetteFiles.Read(path);
        var removed = context.Get(Numbers).Select(number => CassetteFiles.IndexOf(number, all.Count)).ToHashSet();
        var left = all.Where((_, index) => !removed.Contains(index)).ToList();
        CassetteFiles.Rewrite(path, context.Get(CassetteFiles.Out), left);

        context.Print(new { Removed = removed.Count, Left = left.Count }, () =>
            Terminal.Out.Line($"Removed {Format.Many(removed.Count, "call")}, which leaves {left.Count}.")
        );
        return Task.FromResult(ExitCodes.Done);
    }
}
