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
    private const string DefaultRunName = "proxy";

    private static readonly Option<string[]> Upstream = Values.Many(
        "--upstream",
        "url",
        "The provider's base URL, or NAME=URL to serve it under /NAME."
    );
    private static readonly Option<int?> Port = Values.Port($"The port on loopback. By default, {DefaultPort}.");
    private static readonly Option<string> RunName = Values.Text(
        "--name",
        $"The name of runs whose calls give none. By default, {DefaultRunName}."
    );
    private static readonly Option<double?> Idle = Values.Number(
        "--idle",
        "seconds",
        $"The pause that ends a run. By default, {DefaultIdleSeconds}.",
        min: 0.0,
        max: TimeSpan.SecondsPerDay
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

    protected override async Task<int> RunAsync(CommandContext context)
    {
        var upstreams = ReadUpstreams(context);
        var cassette = OpenCassette(context);
        var server = new ModelProxyServer(context.Settings, upstreams, TerminalLogger.Timed)
        {
            Port = context.Get(Port) ?? DefaultPort,
            RunName = context.Get(RunName) ?? DefaultRunName,
            Idle = TimeSpan.FromSeconds(context.Get(Idle) ?? DefaultIdleSeconds),
            Cassette = cassette,
            IsOffline = IsOffline(context),
        };
        var outcome = await server.ServeAsync(Announce, context.Cancellation);
        if (outcome.SaveProblem is { } problem)
        {
            Terminal.WriteError(problem);
            return ExitCodes.Usage;
        }

        return outcome.Misses == 0 ? ExitCodes.Done : ExitCodes.Found;

        void Announce(string url, string? storeLocation)
        {
            var routes = upstreams.ByPrefix.ToDictionary(route => url + route.Key, route => route.Value);
            context.Print(new { Url = url, Upstreams = routes }, () => WriteServing(routes, storeLocation, cassette));
        }
    }

    private static Upstreams ReadUpstreams(CommandContext context)
    {
        var given = context.GetAll(Upstream);
        if (given.Length == 0)
        {
            throw new UsageException("Name the provider to forward to: --upstream https://api.openai.com/v1");
        }

        return new Upstreams(given);
    }

    private static bool IsOffline(CommandContext context) => context.Get(Offline) || EnvironmentSwitches.IsOffline;

    private static ServedCassette? OpenCassette(CommandContext context)
    {
        if (context.Get(CassetteFile) is not { } path)
        {
            RejectCassetteOptions(context);
            return null;
        }

        var mode = ChooseMode(context);
        var settings = new CassetteSettings
        {
            Privacy = context.Settings.Options.Privacy,
            Match = context.Get(Match) ?? RequestMatch.Content,
            Speed = context.Get(Speed),
        };
        return new ServedCassette(
            path,
            mode,
            settings,
            "To record it, start the proxy with --mode record-new, or record-always to start afresh."
        );
    }

    private static void RejectCassetteOptions(CommandContext context)
    {
        var isAnyGiven =
            context.Get(Mode) is not null
            || context.Get(Match) is not null
            || context.Get(Speed) is not null
            || context.Get(Offline);
        if (isAnyGiven)
        {
            throw new UsageException("--mode, --match, --speed and --offline are for a cassette. Name one with --cassette.");
        }
    }

    private static PlaybackMode ChooseMode(CommandContext context)
    {
        if (IsOffline(context))
        {
            return PlaybackMode.ReplayOnly;
        }

        return context.Get(Mode) ?? CassetteSession.DefaultMode();
    }

    private static void WriteServing(Dictionary<string, string> routes, string? storeLocation, ServedCassette? cassette) =>
        Views.Serving([
            .. routes.Select(route => ("Base URL", $"{route.Key} for {route.Value}")),
            ("Store", storeLocation),
            ("Cassette", cassette is null ? null : $"{cassette.Path}, {Values.Spelling(cassette.Mode)}"),
        ]);
}
