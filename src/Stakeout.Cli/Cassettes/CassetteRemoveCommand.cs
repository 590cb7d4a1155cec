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

    protected override Task<int> RunAsync(CommandContext call)
    {
        var path = call.Get(CassetteFiles.One);
        var all = CassetteFiles.Read(path);
        var gone = call.Get(Numbers).Select(number => CassetteFiles.IndexOf(number, all.Count)).ToHashSet();
        CassetteFiles.Rewrite(path, call.Get(CassetteFiles.Out), all.Where((_, index) => !gone.Contains(index)));
        call.Print(new { Removed = gone.Count, Left = all.Count - gone.Count }, () =>
            Terminal.Out.Line($"Removed {Format.Many(gone.Count, "call")}, which leaves {all.Count - gone.Count}.")
        );
        return Task.FromResult(ExitCodes.Done);
    }
}
