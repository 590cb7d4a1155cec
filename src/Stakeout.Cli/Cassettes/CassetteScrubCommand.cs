using Stakeout.Cli.Commands;
using Stakeout.Playback.Cassettes;

namespace Stakeout.Cli.Cassettes;

internal sealed class CassetteScrubCommand()
    : ToolCommand(
        "scrub",
        "Take credentials out of cassettes, and whatever else the privacy settings name.",
        CassetteFiles.Paths,
        CassetteFiles.Out
    )
{
    protected override Task<int> RunAsync(CommandContext call)
    {
        var (scrubber, target) = (new Scrubber(call.Settings.Options.Privacy), call.Get(CassetteFiles.Out));
        var cassettes = CassetteFiles
            .Find(call)
            .ConvertAll(path => (Path: path, Scrubbed: CassetteReader.Read(path).ConvertAll(scrubber.Scrub)));
        if (target is not null && cassettes.Count > 1)
        {
            throw new UsageException($"--out takes one cassette, and there are {cassettes.Count}.");
        }

        var changed = cassettes.FindAll(file =>
            target is not null
            || CassetteWriter.ToText(file.Scrubbed)
                != File.ReadAllText(file.Path).Replace("\r\n", "\n", StringComparison.Ordinal)
        );
        changed.ForEach(file => CassetteFiles.Rewrite(file.Path, target, file.Scrubbed));
        call.Print(new { Cassettes = cassettes.Count, Written = changed.ConvertAll(file => target ?? file.Path) }, () =>
            Terminal.Out.Wrapped(
                0,
                changed is []
                    ? $"Nothing to scrub in {Format.Many(cassettes.Count, "cassette")}."
                    : $"Wrote {string.Join(", ", changed.Select(file => target ?? file.Path))}."
            )
        );
        return Task.FromResult(ExitCodes.Done);
    }
}
