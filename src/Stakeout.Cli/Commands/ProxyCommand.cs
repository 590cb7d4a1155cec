using Stakeout.Playback;
using Stakeout.Playback.Cassettes;
using Stakeout.Servers.Proxy;

namespace Stakeout.Cli.Commands;

internal sealed class ProxyCommand()
    : ToolCommand(
        "proxy",
        "Record the model calls of any program that takes a base URL.",
        Upstream,
        Port,
        RunName,
        Idle,
        CassetteFile,
        Mode,
        Match,
        Speed,
        Offline
    )
{
    private const int DefaultPort = 4319;
    private const int DefaultIdleSeconds = 30;

    private static readonly Option<string[]> Upstream = Values.Many(
        "--upstream",
        "url",
        "The provider's base URL, or NAME=URL to serve it under /NAME."
    );
    private static readonly Option<int?> Port = Values.Port($"The port on loopback. By default, {DefaultPort}.");
    private static readonly Option<string> RunName = Values.Text(
        "--name",
        "The name of runs whose calls give none. By default, proxy."
    );
    private static readonly Option<double?> Idle = Values.Number(
        "--idle",
        "seconds",
        $"The pause that ends a run. By default, {DefaultIdleSeconds}.",
        0.0,
        86_400
    );
    private static readonly Option<string> CassetteFile = Values.Text(
        "--cassette",
        "Record the calls to this file, or replay them from it.",
        "file"
    );
    private static readonly Option<PlaybackMode?> Mode = Values.Choice<PlaybackMode>("--mode", "When the cassette records");
    private static readonly Option<RequestMatch?> Match = Values.Choice<RequestMatch>(
        "--match",
        "What makes a call the same as a recorded one"
    );
    private static readonly Option<double?> Speed = Values.ReplaySpeed();
    private static readonly Option<bool> Offline = Values.Flag(
        "--offline",
        "Only replay, and also refuse the requests that are no model calls."
    );

    protected override async Task<int> RunAsync(CommandContext call)
    {
        var upstreams = new Upstreams(
            call.Get(Upstream) is [_, ..] given
                ? given
                : throw new UsageException("Name the provider to forward to: --upstream https://api.openai.com/v1")
        );
        var cassette = OpenCassette(call);
        var server = new ModelProxyServer(call.Settings, upstreams, TerminalLogger.Timed)
        {
            Port = call.Get(Port) ?? DefaultPort,
            RunName = call.Get(RunName) ?? "proxy",
            Idle = TimeSpan.FromSeconds(call.Get(Idle) ?? DefaultIdleSeconds),
            Cassette = cassette,
            IsOffline = IsOffline(call),
        };
        var outcome = await server.ServeAsync(Announce, call.Cancellation);
        if (outcome.SaveProblem is { } problem)
        {
            Terminal.WriteError(problem);
            return ExitCodes.Usage;
        }

        return outcome.Misses == 0 ? ExitCodes.Done : ExitCodes.Found;

        void Announce(string url, string? storeLocation) =>
            call.Print(
                new { Url = url, Upstreams = upstreams.ByPrefix.ToDictionary(pair => url + pair.Key, pair => pair.Value) },
                () =>
                    Views.Serving([
                        .. upstreams.ByPrefix.Select(pair => ("Base URL", $"{url}{pair.Key} for {pair.Value}")),
                        ("Store", storeLocation),
                        ("Cassette", cassette is null ? null : $"{cassette.Path}, {Values.Spelling(cassette.Mode)}"),
                    ])
            );
    }

    private static bool IsOffline(CommandContext call) => call.Get(Offline) || EnvironmentSwitches.IsOffline;

    private static ServedCassette? OpenCassette(CommandContext call) =>
        call.Get(CassetteFile) is { } path
            ? new ServedCassette(
                path,
                IsOffline(call) ? PlaybackMode.ReplayOnly : call.Get(Mode) ?? CassetteSession.DefaultMode(),
                new()
                {
                    Privacy = call.Settings.Options.Privacy,
                    Match = call.Get(Match) ?? default,
                    Speed = call.Get(Speed),
                },
                "To record it, start the proxy with --mode record-new, or record-always to start afresh."
            )
        : call.Get(Mode) is null && call.Get(Match) is null && call.Get(Speed) is null && !call.Get(Offline) ? null
        : throw new UsageException("--mode, --match, --speed and --offline are for a cassette. Name one with --cassette.");
}
