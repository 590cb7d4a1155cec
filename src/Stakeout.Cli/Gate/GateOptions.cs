using Stakeout.Analysis.Diff;
using Stakeout.Cli.Commands;
using Stakeout.Playback.Cassettes;
using Stakeout.Servers.Gate;

namespace Stakeout.Cli.Gate;

/// <summary>What the <c>ci</c> commands share.</summary>
internal static class GateOptions
{
    public static readonly Argument<string[]> Program = Values.Program();
    public static readonly Option<string> Baseline = new("--baseline")
    {
        Description = "The file of behaviour. Its cassette lies beside it, as .yaml.",
        HelpName = "file",
        DefaultValueFactory = _ => "stakeout-behaviour.json",
    };
    public static readonly Option<string[]> Ignore = Values.Many(
        "--ignore",
        "member",
        "Leave out JSON members of this name, such as a request id."
    );

    public static ServedCassette OpenCassette(CommandContext call, PlaybackMode mode, IEnumerable<string> ignored) =>
        Path.ChangeExtension(call.Get(Baseline)!, "yaml") is var path && path != call.Get(Baseline)
            ? new ServedCassette(
                path,
                mode,
                new() { Privacy = call.Settings.Options.Privacy, VolatileMembers = ignored.ToHashSet() },
                "If the change is meant, run: stakeout ci record --reuse"
            )
            : throw new UsageException("The baseline is JSON, and .yaml is its cassette's name. Give it the ending .json.");

    public static Task<GatedProgram> RunProgramAsync(CommandContext call, ServedCassette cassette, string[]? allowedHosts) =>
        GatedProgram.RunAsync(
            call.Settings,
            call.Get(Program),
            cassette,
            allowedHosts,
            outputToError: call.WantsJson,
            TerminalLogger.Timed
        );

    public static void Write(RunDiff diff)
    {
        DiffCommand.Write(diff, inFull: false);
        if (diff.Count == 0)
        {
            Terminal.Out.Line(StyledText.Good("No divergence."));
        }
    }
}
