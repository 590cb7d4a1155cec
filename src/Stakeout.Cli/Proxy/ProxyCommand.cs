using Stakeout.Cli.Commands;
using Stakeout.Cli.Serving;
using Stakeout.Storage;
using Stakeout.Testing;
using Stakeout.Testing.Cassettes;

namespace Stakeout.Cli.Proxy;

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
    private static readonly Option<CassetteMode?> Mode = Values.Choice<CassetteMode>("--mode", "When the cassette records");
    private static readonly Option<CassetteMatch?> Match = Values.Choice<CassetteMatch>(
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
        var misses = 0;
        await using (var monitor = call.Settings.CreateMonitor(options => options.ServiceName ??= "proxy"))
        await using (var autosave = cassette is null ? null : new Autosave(cassette.Path, cassette.SaveSoFar))
        {
            var handler = cassette is null
                ? monitor.CreateHandler(Forwarder.CreateTransport())
                : new CassetteHandler(
                    monitor,
                    cassette,
                    IsOffline(call) ? new OfflineTransport() : Forwarder.CreateTransport(),
                    OnMiss
                );
            using var proxy = new ModelProxy(
                upstreams,
                handler,
                monitor.Http,
                call.Get(RunName) ?? "proxy",
                TimeSpan.FromSeconds(call.Get(Idle) ?? DefaultIdleSeconds)
            );
            await using var app = WebServer.CreateLocal(call.Get(Port) ?? DefaultPort, maxBodyBytes: null, async context =>
            {
                await proxy.AnswerAsync(context);
                autosave?.NoteChange();
            });
            var url = (await app.ListenAsync())[0];
            call.Print(
                new { Url = url, Upstreams = upstreams.ByPrefix.ToDictionary(pair => url + pair.Key, pair => pair.Value) },
                () =>
                    Views.Serving([
                        .. upstreams.ByPrefix.Select(pair => ("Base URL", $"{url}{pair.Key} for {pair.Value}")),
                        ("Store", (monitor.Store as MonitorStore)?.Location),
                        ("Cassette", cassette is null ? null : $"{cassette.Path}, {Values.Spelling(cassette.Mode)}"),
                    ])
            );
            await app.ServeUntilAsync(call.Cancellation);
        }

        try
        {
            cassette?.Dispose();
        }
        catch (StakeoutTestException) when (misses > 0)
        {
            // Each was logged as it happened.
        }
        catch (Exception e) when (e is StakeoutTestException or IOException or UnauthorizedAccessException)
        {
            Terminal.Fail(e.Message);
            return ExitCodes.Usage;
        }

        return misses == 0 ? ExitCodes.Done : ExitCodes.Found;

        void OnMiss(string message)
        {
            Interlocked.Increment(ref misses);
            Terminal.Log(message);
        }
    }

    private static bool IsOffline(CommandContext call) => call.Get(Offline) || TestFiles.IsOffline;

    private static Cassette? OpenCassette(CommandContext call) =>
        call.Get(CassetteFile) is { } path
            ? Cassette.ForTool(
                path,
                IsOffline(call) ? CassetteMode.ReplayOnly : call.Get(Mode) ?? CassetteSession.DefaultMode(),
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
