using Stakeout.Analysis.Files;
using Stakeout.Cli.Cassettes;
using Stakeout.Cli.Commands;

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
    private const int EndpointWidth = 16;
    private const int ToolsWidth = 22;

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

    protected override Task<int> RunAsync(CommandContext context)
    {
        List<McpSummary> found = [];
        var exitCode = ExitCodes.Done;
        foreach (var path in CassetteFiles.Named(context, McpFiles.In))
        {
            try
            {
                var cassette = new McpSummary(path, McpFiles.Read(context, path));
                if (IsWanted(context, cassette))
                {
                    found.Add(cassette);
                }
            }
            catch (InputException e)
            {
                // One broken file must not hide the others.
                Terminal.WriteError(e.Message);
                exitCode = ExitCodes.Unreadable;
            }
        }

        context.Print(found, () => Write(found));
        if (found.Count == 0)
        {
            Terminal.WriteStatus("No MCP cassette matches. Record one with: stakeout mcp record --out FILE -- COMMAND");
        }

        return Task.FromResult(exitCode);
    }

    private static bool IsWanted(CommandContext context, McpSummary cassette)
    {
        return Passes(Method, cassette.Methods)
            && Passes(Tool, cassette.Tools)
            && Passes(Session, cassette.Session)
            && Passes(Endpoint, cassette.Endpoint)
            && Passes(Agent, cassette.Agent)
            && context.GetAll(Tags).All(HasTag);

        bool Passes(Option<string> filter, params IEnumerable<string?> values) =>
            context.Get(filter) is not { } wanted || values.Contains(wanted);

        bool HasTag(string wanted) => cassette.Tags.Any(tag => tag == wanted || tag.Split('=')[0] == wanted);
    }

    private static void Write(List<McpSummary> cassettes)
    {
        if (cassettes.Count == 0)
        {
            return;
        }

        var table = new Table(
            Column.Key("CASSETTE"),
            Column.Right("REQUESTS"),
            Column.Right("ERRORS"),
            Column.Left("ENDPOINT"),
            Column.Left("TOOLS")
        );
        foreach (var cassette in cassettes)
        {
            table.Add(
                cassette.Path,
                Format.Count(cassette.Requests),
                Format.Count(cassette.Errors),
                new StyledText(cassette.Endpoint ?? Format.Unknown).Fit(EndpointWidth),
                new StyledText(string.Join(", ", cassette.Tools)).Fit(ToolsWidth)
            );
            if (cassette.Tags.Count > 0)
            {
                table.Note(StyledText.Dim(string.Join(", ", cassette.Tags)));
            }
        }

        table.Write(Terminal.Out);
    }
}
