using Stakeout.Cli.Commands;
using Stakeout.Playback.Mcp;

namespace Stakeout.Cli.Mcp;

internal sealed class McpDiffCommand()
    : ToolCommand("diff", "Tell compatible from breaking changes of a server. Exits 1 on a breaking one.", Paths, Latency)
{
    private static readonly Argument<string[]> Paths = new("before after")
    {
        Description = "Pairs of cassettes, or of folders whose cassettes pair by name.",
        Arity = ArgumentArity.OneOrMore,
    };
    private static readonly Option<double?> Latency = Values.Number(
        "--latency",
        "times",
        "Count it as breaking if a call takes more than this many times as long.",
        min: 1.0,
        max: 1_000_000
    );

    protected override Task<int> RunAsync(CommandContext context)
    {
        var paths = context.Get(Paths);
        if (paths.Length % 2 != 0)
        {
            throw new UsageException("Name cassettes in pairs, the earlier one first: stakeout mcp diff v1.yaml v2.yaml");
        }

        var comparisons = paths
            .Chunk(2)
            .SelectMany(named => McpFiles.Pair(before: named[0], after: named[1]))
            .Select(pair => new Comparison(pair.Before, pair.After, FindChanges(context, pair.Before, pair.After)))
            .ToList();
        var changes = comparisons.SelectMany(comparison => comparison.Changes).ToList();
        var isCompatible = !changes.Exists(change => change.Breaking);

        context.Print(new { Compatible = isCompatible, Pairs = comparisons }, () =>
        {
            foreach (var comparison in comparisons.Where(comparison => comparison.Changes.Count > 0))
            {
                Write(comparison);
            }

            Terminal.Out.Line(Summarise(changes));
        });
        return Task.FromResult(isCompatible ? ExitCodes.Done : ExitCodes.Found);
    }

    private static List<McpChange> FindChanges(CommandContext context, string? before, string? after)
    {
        if (before is null)
        {
            return [new McpChange(Breaking: false, McpChangeKind.Added, "the cassette", "is new")];
        }

        if (after is null)
        {
            return [new McpChange(Breaking: true, McpChangeKind.Removed, "the cassette", "is missing from the second folder")];
        }

        return McpDiff.Between(McpFiles.Read(context, before), McpFiles.Read(context, after), context.Get(Latency));
    }

    private static void Write(Comparison comparison)
    {
        Terminal.Out.Wrapped(0, StyledText.Bold($"{comparison.A ?? Format.Unknown} → {comparison.B ?? Format.Unknown}"));
        foreach (var change in comparison.Changes)
        {
            var verdict = change switch
            {
                { Breaking: true } => StyledText.Bad("  breaking    "),
                { Kind: McpChangeKind.NotCompared } => StyledText.Notable("  unknown     "),
                _ => StyledText.Good("  compatible  "),
            };
            Terminal.Out.Hanging([verdict], $"{change.Subject}: {change.Detail}");
        }

        Terminal.Out.Line();
    }

    private static StyledText Summarise(List<McpChange> changes)
    {
        if (changes.Count == 0)
        {
            return StyledText.Good("No change.");
        }

        var breaking = changes.Count(change => change.Breaking);
        var notCompared = changes.Count(change => change.Kind == McpChangeKind.NotCompared);
        var compatible = changes.Count - breaking - notCompared;
        var summary = $"{Format.Many(breaking, "breaking change")}, {Format.Count(compatible)} compatible";
        if (notCompared > 0)
        {
            summary += $", {Format.Count(notCompared)} not compared";
        }

        return summary + ".";
    }

    /// <summary>Two cassettes and how they differ. Its properties are those of <c>--json</c>.</summary>
    private sealed record Comparison(string? A, string? B, List<McpChange> Changes);
}
