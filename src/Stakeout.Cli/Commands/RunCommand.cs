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

    protected override bool HandlesSignals(CommandContext call) => true;

    protected override async Task<int> RunAsync(CommandContext call)
    {
        var command = call.Get(Program);
        var options = new RunOptions(call.Get(RunName) ?? ChildProgram.NameOf(command))
        {
            ThreadId = call.Get(Thread),
            UserId = call.Get(User),
        };
        call.Get(Tags)?.ToList().ForEach(options.Tags.Add);
        var recorded = await CapturedProgram.RunAsync(call.Settings, command, options, TerminalLogger.Plain);

        // Standard output is the program's alone.
        Terminal.WriteStatus(
            call.WantsJson ? System.Text.Json.JsonSerializer.Serialize(recorded, JsonFile.Options)
            : recorded.RunId.Length == 0 ? "stakeout: STAKEOUT_DISABLED is set, so nothing was recorded."
            : recorded.Totals.ModelCalls > 0
                ? $"stakeout: {Format.Many(recorded.Totals.ModelCalls, "model call")}, {Labels.Usage(recorded.Totals)}\nSee them with: stakeout show {Labels.ShortId(recorded.RunId)}"
            : recorded.RecordsItself
                ? "stakeout: the app has Stakeout in it, so its calls are in its own runs, by its own settings."
            : "stakeout: no model call was seen. Only calls through HttpClient in .NET 8 or later are, and not in a trimmed or Native AOT app."
        );
        return recorded.ExitCode;
    }
}
