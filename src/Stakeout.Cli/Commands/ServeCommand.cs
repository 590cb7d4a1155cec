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
    private static readonly Option<int?> GrpcPort = Values.Port(
        $"For OTLP/gRPC. By default, {DefaultGrpcPort}.",
        name: "--grpc-port"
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

    protected override async Task<int> RunAsync(CommandContext context)
    {
        var address = ParseAddress(context.Get(Host));
        var token = context.Get(Token) ?? ReadTokenVariable();
        CheckToken(token, address);

        var alerts = context.Get(Alerts) is { } path ? AlertRules.Read(path) : null;
        var store = await context.StoreAsync(mustExist: false);
        var server = new DashboardServer(store, context.Settings.Options, TerminalLogger.Timed)
        {
            Address = address,
            Port = context.Get(Port) ?? DefaultPort,
            GrpcPort = context.Get(GrpcPort) ?? DefaultGrpcPort,
            Token = token,
            AllowedHosts = context.GetAll(AllowedHosts),
            Alerts = alerts,
        };
        await server.ServeAsync(Announce, context.Cancellation);
        return ExitCodes.Done;

        void Announce(string url, string grpcUrl)
        {
            (string Name, string? Value)[] details =
            [
                ("Dashboard", url),
                ("OTLP/HTTP", url + "/v1/traces"),
                ("OTLP/gRPC", grpcUrl),
                ("Store", store.Location),
                ("Alerts", alerts is null ? null : Format.Many(alerts.Rules.Count, "rule")),
            ];
            var note = token is null ? "" : "Clients need the token. ";
            context.Print(new { Url = url, GrpcUrl = grpcUrl }, () => Views.Serving(details, note));
        }
    }

    /// <summary>Null stands for loopback.</summary>
    private static IPAddress? ParseAddress(string? host)
    {
        if (host is null or "localhost")
        {
            return null;
        }

        if (!IPAddress.TryParse(host, out var address))
        {
            throw new UsageException($"--host is '{host}'. Give an IP address, such as 0.0.0.0.");
        }

        return address;
    }

    private static string? ReadTokenVariable()
    {
        var value = Environment.GetEnvironmentVariable(TokenVariable);
        return string.IsNullOrEmpty(value) ? null : value;
    }

    private static void CheckToken(string? token, IPAddress? address)
    {
        var advice = $"Set {TokenVariable} to at least {MinTokenChars} random letters and digits.";
        var isBeyondLoopback = address is not null && !IPAddress.IsLoopback(address);
        if (token is null && isBeyondLoopback)
        {
            throw new UsageException($"Listening on {address} needs a token. {advice}");
        }

        if (token is not null && !IsFitToken(token))
        {
            throw new UsageException($"The token is too short, or not plain ASCII. {advice}");
        }
    }

    private static bool IsFitToken(string token) =>
        token.Length >= MinTokenChars && !token.AsSpan().ContainsAnyExceptInRange('!', '~');
}
