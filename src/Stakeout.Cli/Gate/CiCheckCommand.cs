using Stakeout.Analysis.Files;
using Stakeout.Analysis.Gate;
using Stakeout.Cli.Commands;
using Stakeout.Playback.Cassettes;

namespace Stakeout.Cli.Gate;

internal sealed class CiCheckCommand()
    : ToolCommand(
        "check",
        "Run the program offline against its baseline. Exits 1 if it diverges, 3 if it fails, 4 if it uses the network.",
        GateOptions.Program,
        GateOptions.Baseline,
        AllowedHosts,
        Live,
        Out
    )
{
    private static readonly Option<string[]> AllowedHosts = Values.Many(
        "--allow-host",
        "host",
        "A host that requests other than model calls may go to."
    );
    private static readonly Option<bool> Live = Values.Flag("--live", "Use the network and the real model, not the cassette.");
    private static readonly Option<string> Out = Values.Text("--out", "Also save this run's behaviour.", "file");

    protected override bool HandlesSignals(CommandContext call) => true;

    protected override async Task<int> RunAsync(CommandContext call)
    {
        var baseline = BehaviourBaseline.Read(call.Get(GateOptions.Baseline)!);
        var hosts = call.Get(Live) ? null : call.Get(AllowedHosts) ?? [];
        if (hosts?.FirstOrDefault(host => Uri.CheckHostName(host) == UriHostNameType.Unknown) is { } wrong)
        {
            throw new UsageException($"'{wrong}' is no host's name. Give one such as localhost, without a scheme or a port.");
        }

        var program = await GateOptions.RunProgramAsync(
            call,
            GateOptions.OpenCassette(call, hosts is null ? PlaybackMode.Bypass : PlaybackMode.ReplayOnly, baseline.Ignore),
            hosts
        );
        var now = BehaviourBaseline.Of(program.Runs, baseline.Ignore);
        if (call.Get(Out) is { } path)
        {
            OutputFile.Replace(path, now.ToJson());
        }

        var diff = baseline.DiffWith(now);
        call.Print(
            new
            {
                Same = diff.Count == 0,
                diff.Count,
                diff.Divergences,
                program.ExitCode,
                program.Blocked,
                program.Misses,
            },
            () => GateOptions.Write(diff)
        );

        // A refused request comes first, since it may well be why the program failed.
        var (code, message) = program switch
        {
            { Blocked: [_, ..] blocked } => (
                ExitCodes.Offline,
                $"The program tried the network while offline: {string.Join(", ", blocked.Take(5))}. To let a host through, use --allow-host."
            ),
            { Misses: [var miss, ..] } => (ExitCodes.Found, miss),
            { ExitCode: not 0 } => (ExitCodes.ProgramFailed, $"The program exited with code {program.ExitCode}."),
            _ => diff.Count > 0
                ? (ExitCodes.Found, "A is the baseline and B this run. If the change is meant, run: stakeout ci record --reuse")
                : (ExitCodes.Done, null),
        };
        if (message is not null)
        {
            Terminal.WriteError(message);
        }

        return code;
    }
}
