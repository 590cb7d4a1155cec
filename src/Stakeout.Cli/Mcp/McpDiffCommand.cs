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
        1.0,
        1_000_000
    );

    protected override Task<int> RunAsync(CommandContext call)
    {
        var paths =
            call.Get(Paths) is { Length: var count } given && count % 2 == 0
                ? given
                : throw new UsageException("Name cassettes in pairs, the earlier one first: stakeout mcp diff v1.yaml v2.yaml");
        var pairs = paths
            .Chunk(2)
            .SelectMany(pair => Pairs(pair[0], pair[1]))
            .Select(pair => new
            {
                pair.A,
                pair.B,
                Changes = pair.A is null ? [new(false, McpChangeKind.Added, "the cassette", "is new")]
                : pair.B is null ? [new(true, McpChangeKind.Removed, "the cassette", "is missing from the second folder")]
                : McpDiff.Between(McpFiles.Read(call, pair.A), McpFiles.Read(call, pair.B), call.Get(Latency)),
            })
            .ToList();
        var all = pairs.SelectMany(pair => pair.Changes).ToList();
        var (breaking, skipped) = (
            all.Count(change => change.Breaking),
            all.Count(change => change.Kind == McpChangeKind.NotCompared)
        );
        call.Print(new { Compatible = breaking == 0, Pairs = pairs }, () =>
        {
            foreach (var pair in pairs.Where(pair => pair.Changes.Count > 0))
            {
                Terminal.Out.Wrapped(0, StyledText.Bold($"{pair.A ?? Format.Unknown} → {pair.B ?? Format.Unknown}"));
                pair.Changes.ForEach(change =>
                    Terminal.Out.Hanging(
                        [
                            change.Breaking ? StyledText.Bad("  breaking    ")
                            : change.Kind == McpChangeKind.NotCompared ? StyledText.Notable("  unknown     ")
                            : StyledText.Good("  compatible  "),
                        ],
                        $"{change.Subject}: {change.Detail}"
                    )
                );
                Terminal.Out.Line();
            }

            Terminal.Out.Line(
                all is []
                    ? StyledText.Good("No change.")
                    : $"{Format.Many(breaking, "breaking change")}, {Format.Count(all.Count - breaking - skipped)} compatible{(skipped > 0 ? $", {Format.Count(skipped)} not compared" : "")}."
            );
        });
        return Task.FromResult(breaking == 0 ? ExitCodes.Done : ExitCodes.Found);
    }

    private static IEnumerable<(string? A, string? B)> Pairs(string a, string b)
    {
        if (!Directory.Exists(a) && !Directory.Exists(b))
        {
            return [(a, b)];
        }

        var (before, after) = (ByName(a), ByName(b));
        return before.Count == 0
            ? throw new UsageException($"There is no MCP cassette in {a}.")
            : before
                .Concat(after)
                .Select(same => same.Key)
                .Distinct()
                .SelectMany(name =>
                    before[name]
                        .DefaultIfEmpty()
                        .Select(file =>
                            (
                                file,
                                after[name]
                                    .OrderBy(other => Path.GetExtension(other) != Path.GetExtension(file))
                                    .FirstOrDefault()
                            )
                        )
                );

        static ILookup<string, string> ByName(string folder) =>
            Directory.Exists(folder)
                ? McpFiles.In(folder).ToLookup(file => Path.ChangeExtension(Path.GetRelativePath(folder, file), null))
                : throw new UsageException($"{folder} is no folder. Compare a folder with a folder, or a file with a file.");
    }
}
