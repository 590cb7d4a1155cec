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

    protected override bool HandlesSignals(CommandContext call) => true;

    protected override async Task<int> RunAsync(CommandContext call)
    {
        var path = call.Get(GateOptions.Baseline)!;
        var ignored =
            call.Get(GateOptions.Ignore) is [_, ..] given ? given
            : File.Exists(path) ? BehaviourBaseline.Read(path).Ignore
            : [];
        var cassette = GateOptions.OpenCassette(
            call,
            call.Get(Reuse) ? PlaybackMode.RecordNew : PlaybackMode.RecordAlways,
            ignored
        );
        var program = await GateOptions.RunProgramAsync(call, cassette, null);
        if (program.ExitCode != 0)
        {
            Terminal.WriteError($"The program exited with code {program.ExitCode}, so nothing was saved.");
            return ExitCodes.ProgramFailed;
        }

        if (program.Runs is [])
        {
            throw new UsageException(
                "The program made no run and no model call, so there is nothing to save. It must be .NET 8 or later, and call its model through HttpClient."
            );
        }

        cassette.Finish();
        OutputFile.Replace(path, BehaviourBaseline.Of(program.Runs, ignored).ToJson());
        var saved = File.Exists(cassette.Path) ? cassette.Path : null;
        call.Print(
            new
            {
                Baseline = path,
                Cassette = saved,
                Runs = program.Runs.Count,
            },
            () =>
                Terminal.Out.Wrapped(
                    0,
                    $"Saved the behaviour of {Format.Many(program.Runs.Count, "run")}. Commit {path}{(saved is null ? "" : $" and {saved}")}."
                )
        );
        return ExitCodes.Done;
    }
}
