using Stakeout.Analysis.Files;
using Stakeout.Cli.Cassettes;
using Stakeout.Cli.Commands;
using Stakeout.Playback.Mcp;

namespace Stakeout.Cli.Mcp;

internal sealed class McpSearchCommand()
    : ToolCommand(
        "search",
        "List MCP cassettes, by method, tool, tag or id.",
        CassetteFiles.Paths,
        Method,
        Tool,
        Tags,
        Session,
        Endpoint,
        Agent
    )
{
    private static readonly Option<string> Method = Values.Text(
        "--method",
        "Only those with a request or notification of this method."
    );
    private static readonly Option<string> Tool = Values.Text("--tool", "Only those with a call of this tool.");
    private static readonly Option<string[]> Tags = Values.Many(
        "--tag",
        "tag",
        "Only those with this tag; env also finds env=staging."
    );
    private static readonly Option<string> Session = Values.Text("--session", "Only those of this session.", "id");
    private static readonly Option<string> Endpoint = Values.Text("--endpoint", "Only those of this endpoint.", "id");
    private static readonly Option<string> Agent = Values.Text("--agent", "Only those of this agent.", "id");

    protected override Task<int> RunAsync(CommandContext call)
    {
        var (found, exitCode) = (new List<Found>(), ExitCodes.Done);
        foreach (var path in CassetteFiles.Named(call, McpFiles.In))
        {
            try
            {
                found.AddRange(
                    McpFiles.Read(call, path) is var recording && Fits(call, recording) ? [new(path, recording)] : []
                );
            }
            catch (InputException e)
            {
                // One broken file must not hide the others.
                Terminal.WriteError(e.Message);
                exitCode = ExitCodes.Unreadable;
            }
        }

        call.Print(found, () => Write(found));
        if (found is [])
        {
            Terminal.WriteStatus("No MCP cassette matches. Record one with: stakeout mcp record --out FILE -- COMMAND");
        }

        return Task.FromResult(exitCode);
    }

    private static bool Fits(CommandContext call, McpRecording recording) =>
        (call.Get(Method) is not { } method || recording.Exchanges.Any(exchange => exchange.Message.Method == method))
        && (call.Get(Tool) is not { } tool || recording.Calls.Any(exchange => exchange.Message.Tool == tool))
        && (call.Get(Tags) ?? []).All(wanted => recording.Tags.Any(tag => tag == wanted || tag.Split('=')[0] == wanted))
        && (call.Get(Session) ?? recording.Session) == recording.Session
        && (call.Get(Endpoint) ?? recording.Endpoint) == recording.Endpoint
        && (call.Get(Agent) ?? recording.Agent) == recording.Agent;

    private static void Write(List<Found> found)
    {
        var table = new Table(
            ("CASSETTE", Layout.Key),
            ("REQUESTS", Layout.Right),
            ("ERRORS", Layout.Right),
            ("ENDPOINT", Layout.Left),
            ("TOOLS", Layout.Left)
        );
        foreach (var item in found)
        {
            table.Add(
                item.Path,
                Format.Count(item.Requests),
                Format.Count(item.Errors),
                new StyledText(item.Endpoint ?? Format.Unknown).Fit(16),
                new StyledText(string.Join(", ", item.Tools)).Fit(22)
            );
            if (item.Tags.Count > 0)
            {
                table.Note(StyledText.Dim(string.Join(", ", item.Tags)));
            }
        }

        if (found is not [])
        {
            table.Write(Terminal.Out);
        }
    }

    private sealed class Found(string path, McpRecording recording)
    {
        public string Path => path;

        public string? Session { get; } = recording.Session;

        public string? Endpoint { get; } = recording.Endpoint;

        public string? Agent { get; } = recording.Agent;

        public IReadOnlyList<string> Tags { get; } = recording.Tags;

        public int Requests { get; } = recording.Calls.Count();

        public int Errors { get; } =
            recording.Calls.Count(exchange =>
                exchange is { Response.IsFailure: true, Message.Method: not McpMethods.Discover }
            );

        public List<string> Methods { get; } = [.. recording.Exchanges.Select(exchange => exchange.Message.Method!).Distinct()];

        public List<string> Tools { get; } =
        [.. recording.Calls.Select(exchange => exchange.Message.Tool).OfType<string>().Distinct()];
    }
}
