using System.Globalization;
using System.Text.RegularExpressions;
using Stakeout.Cli.Commands;
using Stakeout.Playback.Mcp;
using Stakeout.Servers.Mcp;

namespace Stakeout.Cli.Mcp;

internal sealed partial class McpReplayCommand()
    : ToolCommand(
        "replay",
        "Be the recorded server, on stdio or HTTP. Exits 1 if a request had no recording.",
        File,
        Port,
        Match,
        Speed,
        Errors
    )
{
    private static readonly Argument<string> File = new("file") { Description = "The cassette, or a .vcr file." };
    private static readonly Option<int?> Port = Values.Port("Serve streamable HTTP on this port of loopback, not stdio.");
    private static readonly Option<McpMatchRule?> Match = Values.Choice<McpMatchRule>(
        "--match",
        "What makes a request the same as a recorded one, by default method-and-params"
    );
    private static readonly Option<double?> Speed = Values.ReplaySpeed();
    private static readonly Option<string[]> Errors = Values.Many(
        "--fail",
        "what",
        "Answer a tool or method with an error: add, or add=-32602:Bad input."
    );

    protected override async Task<int> RunAsync(CommandContext call)
    {
        var options = new McpReplaySettings
        {
            Match = call.Get(Match) ?? default,
            Speed = call.Get(Speed),
            Privacy = call.Settings.Options.Privacy,
        };
        foreach (var text in call.Get(Errors) ?? [])
        {
            var parts = ErrorSyntax().Match(text) is { Success: true } found
                ? found.Groups
                : throw new UsageException(
                    $"--fail is '{text}'. Give a tool or method, and perhaps a code and a message: add=-32602:Bad input"
                );
            options.Errors[parts["what"].Value] = (
                parts["code"].Success ? int.Parse(parts["code"].Value, CultureInfo.InvariantCulture) : RpcMessage.InternalError,
                parts["message"].Success ? parts["message"].Value : "The replay was told to fail this request."
            );
        }

        var server = new McpReplayServer(new McpMatcher(call.Get(File), options), TerminalLogger.Timed);
        if (call.Get(Port) is { } port)
        {
            await server.ServeHttpAsync(port, Announce, call.Cancellation);
        }
        else
        {
            await server.ServeStdioAsync(call.Cancellation);
        }

        return server.Misses == 0 ? ExitCodes.Done : ExitCodes.Found;

        void Announce(string url) =>
            call.Print(new { Url = url }, () => Views.Serving([("MCP URL", url), ("Cassette", call.Get(File))]));
    }

    [GeneratedRegex(@"\A(?<what>[^=]+)(?:=(?<code>-?[0-9]{1,9})(?::(?<message>.*))?)?\z", RegexOptions.Singleline)]
    private static partial Regex ErrorSyntax();
}
