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
        SendToken,
        AllowedHosts,
        Alerts
    )
{
    private const int DefaultPort = 4318;
    private const int DefaultGrpcPort = 4317;
    private const int MinTokenChars = 16;
    private const string TokenVariable = "STAKEOUT_TOKEN";
    private const string SendTokenVariable = "STAKEOUT_SEND_TOKEN";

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
        $"What opens everything. {TokenVariable} keeps it out of the process list."
    );
    private static readonly Option<string> SendToken = Values.Text(
        "--send-token",
        $"A second token, which can only send. Also from {SendTokenVariable}.",
        "token"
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
        var token = ReadToken(context.Get(Token), TokenVariable, "token");
        var sendToken = ReadToken(context.Get(SendToken), SendTokenVariable, "send token");
        CheckTokens(token, sendToken, address);

        var alerts = context.Get(Alerts) is { } path ? AlertRules.Read(path) : null;
        var store = await context.StoreEvenIfDownAsync();
        var server = new DashboardServer(store, context.Settings.Options, TerminalLogger.Timed)
        {
            Address = address,
            Port = context.Get(Port) ?? DefaultPort,
            GrpcPort = context.Get(GrpcPort) ?? DefaultGrpcPort,
            Token = token,
            SendToken = sendToken,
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
            var note = DescribeAccess(token, sendToken);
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

    private static string? ReadToken(string? given, string variable, string name)
    {
        var token = given ?? (Environment.GetEnvironmentVariable(variable) is { Length: > 0 } value ? value : null);
        if (token is not null && !IsFitToken(token))
        {
            throw new UsageException($"The {name} is too short, or not plain ASCII. {TokenAdvice(variable)}");
        }

        return token;
    }

    private static void CheckTokens(string? token, string? sendToken, IPAddress? address)
    {
        var isBeyondLoopback = address is not null && !IPAddress.IsLoopback(address);
        if (token is null && sendToken is null && isBeyondLoopback)
        {
            throw new UsageException($"Listening on {address} needs a token. {TokenAdvice(TokenVariable)}");
        }

        if (token is not null && token == sendToken)
        {
            throw new UsageException(
                $"The send token is the same as the token, so every sender could read. Give {SendTokenVariable} a value of its own."
            );
        }
    }

    private static string TokenAdvice(string variable) =>
        $"Set {variable} to at least {MinTokenChars} random letters and digits.";

    private static string DescribeAccess(string? token, string? sendToken) =>
        (token, sendToken) switch
        {
            (null, null) => "",
            (_, null) => "Clients need the token. ",
            (null, _) => $"Senders need the send token. Nobody can read without {TokenVariable}. ",
            _ => "Senders need either token, and readers the full one. ",
        };

    private static bool IsFitToken(string token) =>
        token.Length >= MinTokenChars && !token.AsSpan().ContainsAnyExceptInRange('!', '~');
}
