using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Stakeout.Analysis.Alerts;
using Stakeout.Cli.Serving;
using Stakeout.Collector.Receiving;
using Stakeout.Dashboard;

namespace Stakeout.Cli.Commands;

internal sealed class ServeCommand()
    : ToolCommand(
        "serve",
        "Serve the dashboard, and collect spans over OTLP.",
        Port,
        GrpcPort,
        Host,
        Token,
        AllowedHosts,
        Alerts
    )
{
    private const int DefaultPort = 4318;
    private const int DefaultGrpcPort = 4317;
    private const int MinTokenChars = 16;
    private const string TokenVariable = "STAKEOUT_TOKEN";

    private static readonly Option<int?> Port = Values.Port(
        $"For the pages, the API and OTLP/HTTP. By default, {DefaultPort}."
    );
    private static readonly Option<int?> GrpcPort = Values.Number(
        "--grpc-port",
        "port",
        $"For OTLP/gRPC. By default, {DefaultGrpcPort}.",
        0,
        65535
    );
    private static readonly Option<string> Host = Values.Text(
        "--host",
        "The IP address to listen on. By default loopback; any other needs a token.",
        "address"
    );
    private static readonly Option<string> Token = Values.Text(
        "--token",
        $"What every client must send. {TokenVariable} keeps it out of the process list."
    );
    private static readonly Option<string[]> AllowedHosts = Values.Many(
        "--allowed-host",
        "name",
        "A host name under which clients reach it."
    );
    private static readonly Option<string> Alerts = Values.Text(
        "--alerts",
        "A JSON file of rules, with the webhook to post them to.",
        "file"
    );

    protected override async Task<int> RunAsync(CommandContext call)
    {
        var address = call.Get(Host) switch
        {
            null or "localhost" => null,
            var text when IPAddress.TryParse(text, out var parsed) => parsed,
            var text => throw new UsageException($"--host is '{text}'. Give an IP address, such as 0.0.0.0."),
        };
        var token = call.Get(Token)
            ?? (Environment.GetEnvironmentVariable(TokenVariable) is { Length: > 0 } variable ? variable : null);
        if (
            token is null
                ? address is not null && !IPAddress.IsLoopback(address)
                : token.Length < MinTokenChars || token.AsSpan().ContainsAnyExceptInRange('!', '~')
        )
        {
            throw new UsageException(
                $"{(token is null ? $"Listening on {address} needs a token" : "The token is too short, or not plain ASCII")}. Set {TokenVariable} to at least {MinTokenChars} random letters and digits."
            );
        }

        var alerts = call.Get(Alerts) is { } path ? AlertRules.Read(path) : null;
        var (store, options) = (await call.StoreAsync(mustExist: false), call.Settings.Options);
        var builder = WebServer.CreateBuilder(
            address,
            RequestBodies.MaxBytes,
            (call.Get(Port) ?? DefaultPort, HttpProtocols.Http1),
            (call.Get(GrpcPort) ?? DefaultGrpcPort, HttpProtocols.Http2)
        );
        builder.Services.AddCollector(store, options);
        await using var app = builder.Build();
        app.Use(new TokenAuthMiddleware(token, call.Get(AllowedHosts) ?? []).CheckAsync).UseRouting().UseRateLimiter();
        app.MapCollector();
        app.MapJsonApi(store);
        new DashboardSite("", store, new(options.Prices), options.TimeProvider).MapTo(app);

        var urls = await app.ListenAsync();
        call.Print(new { Url = urls[0], GrpcUrl = urls[1] }, () =>
            Views.Serving(
                [
                    ("Dashboard", urls[0]),
                    ("OTLP/HTTP", urls[0] + "/v1/traces"),
                    ("OTLP/gRPC", urls[1]),
                    ("Store", store.Location),
                    ("Alerts", alerts is null ? null : Format.Many(alerts.Rules.Count, "rule")),
                ],
                token is null ? "" : "Clients need the token. "
            )
        );
        using var webhook = new HttpClient(new SocketsHttpHandler { AllowAutoRedirect = false })
        {
            Timeout = TimeSpan.FromSeconds(10),
            MaxResponseContentBufferSize = 1024 * 1024,
        };
        var watching = alerts is null
            ? Task.CompletedTask
            : Task.Run(() =>
                new AlertWatch(alerts, store, webhook, options.TimeProvider, Terminal.Log).RunAsync(call.Cancellation)
            );
        await app.ServeUntilAsync(call.Cancellation);
        await watching.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return ExitCodes.Done;
    }
}
