using System.Net;
using Stakeout.Analysis.Alerts;
using Stakeout.Servers.Web;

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
        var store = await call.StoreAsync(mustExist: false);
        var server = new DashboardServer(store, call.Settings.Options, TerminalLogger.Timed)
        {
            Address = address,
            Port = call.Get(Port) ?? DefaultPort,
            GrpcPort = call.Get(GrpcPort) ?? DefaultGrpcPort,
            Token = token,
            AllowedHosts = call.Get(AllowedHosts) ?? [],
            Alerts = alerts,
        };
        await server.ServeAsync(Announce, call.Cancellation);
        return ExitCodes.Done;

        void Announce(string url, string grpcUrl) =>
            call.Print(new { Url = url, GrpcUrl = grpcUrl }, () =>
                Views.Serving(
                    [
                        ("Dashboard", url),
                        ("OTLP/HTTP", url + "/v1/traces"),
                        ("OTLP/gRPC", grpcUrl),
                        ("Store", store.Location),
                        ("Alerts", alerts is null ? null : Format.Many(alerts.Rules.Count, "rule")),
                    ],
                    token is null ? "" : "Clients need the token. "
                )
            );
    }
}
