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

    protected override async Task<int> RunAsync(CommandContext context)
    {
        var path = context.Get(File);
        var server = new McpReplayServer(new McpMatcher(path, ReadSettings(context)), TerminalLogger.Timed);
        if (context.Get(Port) is { } port)
        {
            await server.ServeHttpAsync(port, Announce, context.Cancellation);
        }
        else
        {
            await server.ServeStdioAsync(context.Cancellation);
        }

        return server.Misses == 0 ? ExitCodes.Done : ExitCodes.Found;

        void Announce(string url) =>
            context.Print(new { Url = url }, () => Views.Serving([("MCP URL", url), ("Cassette", path)]));
    }

    private static McpReplaySettings ReadSettings(CommandContext context)
    {
        var settings = new McpReplaySettings
        {
            Match = context.Get(Match) ?? McpMatchRule.MethodAndParams,
            Speed = context.Get(Speed),
            Privacy = context.Settings.Options.Privacy,
        };
        foreach (var text in context.GetAll(Errors))
        {
            AddError(settings, text);
        }

        return settings;
    }

    private static void AddError(McpReplaySettings settings, string text)
    {
        var parsed = ErrorSyntax().Match(text);
        if (!parsed.Success)
        {
            throw new UsageException(
                $"--fail is '{text}'. Give a tool or method, and perhaps a code and a message: add=-32602:Bad input"
            );
        }

        var code = parsed.Groups["code"];
        var message = parsed.Groups["message"];
        settings.Errors[parsed.Groups["what"].Value] = (
            Code: code.Success ? int.Parse(code.Value, CultureInfo.InvariantCulture) : RpcMessage.InternalError,
            Message: message.Success ? message.Value : "The replay was told to fail this request."
        );
    }

    /// <summary><c>what</c>, <c>what=code</c> or <c>what=code:message</c>.</summary>
    [GeneratedRegex(@"\A(?<what>[^=]+)(?:=(?<code>-?[0-9]{1,9})(?::(?<message>.*))?)?\z", RegexOptions.Singleline)]
    private static partial Regex ErrorSyntax();
}
