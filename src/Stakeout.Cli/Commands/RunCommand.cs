using System.Text.Json;
using Stakeout.Analysis.Files;
using Stakeout.Servers.Running;

namespace Stakeout.Cli.Commands;

internal sealed class RunCommand()
    : ToolCommand("run", "Record the model calls of an unmodified .NET app as one run.", Program, RunName, Thread, User, Tags)
{
    private static readonly Argument<string[]> Program = Values.Program();
    private static readonly Option<string> RunName = Values.Text("--name", "The run's name. By default, the program's.");
    private static readonly Option<string> Thread = Values.Text("--thread", "The run's thread.", "id");
    private static readonly Option<string> User = Values.Text("--user", "The run's user.", "id");
    private static readonly Option<string[]> Tags = Values.Many("--tag", "tag", "A tag for the run.");

    protected override bool HandlesSignals(CommandContext context) => true;

    protected override async Task<int> RunAsync(CommandContext context)
    {
        var command = context.Get(Program);
        var options = new RunOptions(context.Get(RunName) ?? ChildProgram.NameOf(command))
        {
            ThreadId = context.Get(Thread),
            UserId = context.Get(User),
        };
        foreach (var tag in context.GetAll(Tags))
        {
            options.Tags.Add(tag);
        }

        var recorded = await CapturedProgram.RunAsync(context.Settings, command, options, TerminalLogger.Plain);

        // Standard output is the program's alone.
        var summary = context.WantsJson ? JsonSerializer.Serialize(recorded, JsonFile.Options) : Describe(recorded);
        Terminal.WriteStatus(summary);
        return recorded.ExitCode;
    }

    private static string Describe(RecordedProgram recorded)
    {
        if (recorded.RunId.Length == 0)
        {
            return "stakeout: STAKEOUT_DISABLED is set, so nothing was recorded.";
        }

        if (recorded.Totals.ModelCalls > 0)
        {
            return $"stakeout: {Format.Many(recorded.Totals.ModelCalls, "model call")}, {Labels.Usage(recorded.Totals)}\n"
                + $"See them with: stakeout show {Labels.ShortId(recorded.RunId)}";
        }

        if (recorded.RecordsItself)
        {
            return "stakeout: the app has Stakeout in it, so its calls are in its own runs, by its own settings.";
        }

        return "stakeout: no model call was seen. "
            + "Only calls through HttpClient in .NET 8 or later are, and not in a trimmed or Native AOT app.";
    }
}
