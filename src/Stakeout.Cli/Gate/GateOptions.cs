using Stakeout.Playback.Cassettes;
using Stakeout.Servers.Gate;

namespace Stakeout.Cli.Gate;

/// <summary>What the <c>ci</c> commands share.</summary>
internal static class GateOptions
{
    public const string RecordAgainAdvice = "If the change is meant, run: stakeout ci record --reuse";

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

    /// <summary>The cassette that lies beside the baseline.</summary>
    public static ServedCassette OpenCassette(CommandContext context, PlaybackMode mode, IEnumerable<string> ignored)
    {
        var baselinePath = context.Get(Baseline)!;
        var path = Path.ChangeExtension(baselinePath, "yaml");
        if (path == baselinePath)
        {
            throw new UsageException("The baseline is JSON, and .yaml is its cassette's name. Give it the ending .json.");
        }

        var settings = new CassetteSettings
        {
            Privacy = context.Settings.Options.Privacy,
            VolatileMembers = ignored.ToHashSet(),
        };
        return new ServedCassette(path, mode, settings, RecordAgainAdvice);
    }

    /// <summary>With <paramref name="allowedHosts"/> null, the program may use the whole network.</summary>
    public static Task<GatedProgram> RunProgramAsync(CommandContext context, ServedCassette cassette, string[]? allowedHosts) =>
        GatedProgram.RunAsync(
            context.Settings,
            context.Get(Program),
            cassette,
            allowedHosts,
            outputToError: context.WantsJson,
            TerminalLogger.Timed
        );
}
