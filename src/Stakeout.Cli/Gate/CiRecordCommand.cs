using Stakeout.Analysis.Files;
using Stakeout.Analysis.Gate;
using Stakeout.Cli.Commands;
using Stakeout.Playback.Cassettes;

namespace Stakeout.Cli.Gate;

internal sealed class CiRecordCommand()
    : ToolCommand(
        "record",
        "Run a .NET program, and save its behaviour and its model calls.",
        GateOptions.Program,
        GateOptions.Baseline,
        GateOptions.Ignore,
        Reuse
    )
{
    private static readonly Option<bool> Reuse = Values.Flag(
        "--reuse",
        "Replay the calls that the cassette has, and make only the new ones."
    );

    protected override bool HandlesSignals(CommandContext context) => true;

    protected override async Task<int> RunAsync(CommandContext context)
    {
        var path = context.Get(GateOptions.Baseline)!;
        var ignored = ChooseIgnored(context.GetAll(GateOptions.Ignore), path);
        var mode = context.Get(Reuse) ? PlaybackMode.RecordNew : PlaybackMode.RecordAlways;
        var cassette = GateOptions.OpenCassette(context, mode, ignored);
        var program = await GateOptions.RunProgramAsync(context, cassette, allowedHosts: null);
        if (program.ExitCode != 0)
        {
            Terminal.WriteError($"The program exited with code {program.ExitCode}, so nothing was saved.");
            return ExitCodes.ProgramFailed;
        }

        if (program.Runs.Count == 0)
        {
            throw new UsageException(
                "The program made no run and no model call, so there is nothing to save. "
                    + "It must be .NET 8 or later, and call its model through HttpClient."
            );
        }

        cassette.Finish();
        OutputFile.Replace(path, BehaviourBaseline.Of(program.Runs, ignored).ToJson());

        // A program that calls no model leaves no cassette.
        var result = new
        {
            Baseline = path,
            Cassette = File.Exists(cassette.Path) ? cassette.Path : null,
            Runs = program.Runs.Count,
        };
        var files = result.Cassette is null ? path : $"{path} and {result.Cassette}";
        context.Print(result, () =>
            Terminal.Out.Wrapped(0, $"Saved the behaviour of {Format.Many(result.Runs, "run")}. Commit {files}.")
        );
        return ExitCodes.Done;
    }

    /// <summary>Unless members are given, a baseline that is recorded again goes on ignoring the same ones.</summary>
    private static IReadOnlyList<string> ChooseIgnored(string[] given, string baselinePath)
    {
        if (given.Length == 0 && File.Exists(baselinePath))
        {
            return BehaviourBaseline.Read(baselinePath).Ignore;
        }

        return given;
    }
}
