using System.CommandLine.Help;
using Stakeout.Cli;
using Stakeout.Cli.Cassettes;
using Stakeout.Cli.Commands;
using Stakeout.Cli.Gate;

var root = new Command("stakeout", "Look at the runs that Stakeout recorded, and explain them. Times are UTC.")
{
    new HelpOption { Recursive = true, Action = new HelpAction { MaxWidth = Terminal.Out.Width } },
    new VersionOption(),
    new ListCommand(),
    new ShowCommand(),
    new ThreadCommand(),
    new TailCommand(),
    new StatsCommand(),
    new ServeCommand(),
    new DiffCommand(),
    new WhyCommand(),
    new InsightsCommand(),
    new Command("drift", "Compare how runs behave with a saved baseline.") { new DriftSaveCommand(), new DriftCheckCommand() },
    new AuditCommand(),
    new RunCommand(),
    new Command("cassette", "Look after the recordings that tests replay.")
    {
        new CassetteTotalsCommand("list", "List cassettes, with their calls, tokens and cost.", byModel: false),
        new CassetteShowCommand(),
        new CassetteTotalsCommand("stats", "Add up cassettes' calls, tokens and cost by model.", byModel: true),
        new CassetteScrubCommand(),
        new CassetteRemoveCommand(),
        new CassetteFromRunCommand(),
    },
    new Command("ci", "Hold a program to a committed baseline of its behaviour.") { new CiRecordCommand(), new CiCheckCommand(), new CiDiffCommand(), new CiNormalizeCommand() },
    new ExportCommand(),
    new ImportCommand(),
    new PruneCommand(),
    new EraseCommand(),
    new DoctorCommand(),
};
Invocation.AddOptionsTo(root);

// A name may start with @, and is not a file of further arguments.
var parsed = root.Parse(args is [] ? ["--help"] : args, new() { ResponseFileTokenReplacer = null });
return parsed.Errors.Count > 0 ? ParseErrors.Report(parsed) : await parsed.InvokeAsync(new() { ProcessTerminationTimeout = null, EnableDefaultExceptionHandler = false });

/// <summary>Declared so that ASP.NET Core does not make it public.</summary>
internal static partial class Program;
