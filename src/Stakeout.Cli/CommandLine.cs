using System.CommandLine.Help;
using Stakeout.Cli.Cassettes;
using Stakeout.Cli.Commands;
using Stakeout.Cli.Gate;
using Stakeout.Cli.Hooks;
using Stakeout.Cli.Mcp;
using Stakeout.Cli.Prices;

namespace Stakeout.Cli;

/// <summary>The list of commands, in the order of the help.</summary>
internal static class CommandLine
{
    public static int Run(string[] args)
    {
        var parsed = Parse(args.Length == 0 ? ["--help"] : args);
        if (parsed.Errors.Count > 0)
        {
            return ParseErrors.Report(parsed);
        }

        // ToolCommand sees to signals and exceptions itself.
        var invocation = new InvocationConfiguration
        {
            ProcessTerminationTimeout = null,
            EnableDefaultExceptionHandler = false,
        };
        return parsed.InvokeAsync(invocation).GetAwaiter().GetResult();
    }

    public static ParseResult Parse(string[] args)
    {
        // A name may start with @, and is not a file of further arguments.
        return CreateRoot().Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });
    }

    private static Command CreateRoot()
    {
        var root = new Command("stakeout", "Look at the runs that Stakeout recorded, and explain them. Times are UTC.")
        {
            new HelpOption
            {
                Recursive = true,
                Action = new HelpAction { MaxWidth = Terminal.Out.Width },
            },
            new VersionOption(),
            new ListCommand(),
            new ShowCommand(),
            new ThreadCommand(),
            GroupListCommand.OfThreads(),
            GroupListCommand.OfUsers(),
            new TailCommand(),
            new StatsCommand(),
            new ServeCommand(),
            new DiffCommand(),
            new WhyCommand(),
            new InsightsCommand(),
            new Command("drift", "Compare how runs behave with a saved baseline.")
            {
                new DriftSaveCommand(),
                new DriftCheckCommand(),
            },
            new AuditCommand(),
            new RunCommand(),
            new ProxyCommand(),
            new Command("mcp", "Record, replay and compare MCP servers, or be one for the store.")
            {
                new McpRecordCommand(),
                new McpReplayCommand(),
                new McpDiffCommand(),
                new McpSearchCommand(),
                new McpConvertCommand(),
                new McpServeCommand(),
            },
            new SetupCommand(),
            new HookCommand(),
            new Command("cassette", "Look after the recordings that tests replay.")
            {
                new CassetteTotalsCommand("list", "List cassettes, with their calls, tokens and cost.", byModel: false),
                new CassetteShowCommand(),
                new CassetteTotalsCommand("stats", "Add up cassettes' calls, tokens and cost by model.", byModel: true),
                new CassetteScrubCommand(),
                new CassetteRemoveCommand(),
                new CassetteFromRunCommand(),
            },
            new Command("ci", "Hold a program to a committed baseline of its behaviour.")
            {
                new CiRecordCommand(),
                new CiCheckCommand(),
                new CiDiffCommand(),
                new CiNormalizeCommand(),
            },
            new PricesCommand { new PricesUpdateCommand() },
            new RepriceCommand(),
            new ExportCommand(),
            new ImportCommand(),
            new PruneCommand(),
            new EraseCommand(),
            new MigrateCommand(),
            new ResendCommand(),
            new DoctorCommand(),
        };
        CommandContext.AddOptionsTo(root);
        return root;
    }
}
