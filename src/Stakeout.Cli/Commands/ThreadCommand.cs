using Stakeout.Analysis.Runs;
using Stakeout.Servers.Querying;

namespace Stakeout.Cli.Commands;

internal sealed class ThreadCommand()
    : ToolCommand("thread", "Show a conversation across its runs, each message once.", Thread, Full)
{
    private const int MaxMessageChars = 1000;
    private const int MaxToolChars = 200;

    private static readonly Argument<string> Thread = new("thread")
    {
        Description = "The thread's id, or latest for that of the latest run.",
    };
    private static readonly Option<bool> Full = Values.Flag("--full", "Do not shorten long messages and results.");

    protected override async Task<int> RunAsync(CommandContext context)
    {
        var store = await context.StoreAsync();
        var threadId = await FindThreadIdAsync(context);
        var conversation = new Conversation();
        List<object> turns = [];
        var runs = 0;
        var totals = RunTotals.None;

        // Text is written run by run, so that a long thread is never held in memory.
        await foreach (var tree in store.GetThreadAsync(threadId, context.Cancellation))
        {
            var entries = conversation.Add(tree);
            runs++;
            totals = RunIndex.TotalsOf(tree.Steps, totals);
            if (context.WantsJson)
            {
                turns.Add(Conversation.AsJson(tree, entries));
            }
            else
            {
                WriteTurn(tree.Run, entries, context.Get(Full));
            }
        }

        if (runs == 0)
        {
            throw new UsageException($"There is no thread '{threadId}'. A run's thread is shown by: stakeout show RUN");
        }

        var result = new
        {
            ThreadId = threadId,
            Totals = totals,
            Turns = turns,
        };
        context.Print(result, () =>
            Terminal.Out.Wrapped(0, StyledText.Bold($"{Format.Many(runs, "run")}: {Labels.Usage(totals)}"))
        );
        return ExitCodes.Done;
    }

    private static async Task<string> FindThreadIdAsync(CommandContext context)
    {
        var named = context.Get(Thread);
        if (named != RunFinder.Latest)
        {
            return named;
        }

        var latest = await context.Runs.FindAsync(RunFinder.Latest);
        return latest.Run.ThreadId
            ?? throw new UsageException("The latest run has no thread. See it with: stakeout show latest");
    }

    private static void WriteTurn(RunRecord run, List<ConversationEntry> entries, bool inFull)
    {
        var heading =
            $"{Labels.ShortId(run.RunId)}  {Format.Time(run.StartedAt)}  {run.RunName}  "
            + $"{Format.Duration(run.LatencyMs)}  {Format.Cost(run.Totals)}";
        Terminal.Out.Wrapped(0, StyledText.Dim(heading));
        foreach (var entry in entries)
        {
            if (entry.Message is not null)
            {
                Views.Message(entry.Message, indent: 2, maxChars: inFull ? int.MaxValue : MaxMessageChars);
            }
            else
            {
                WriteStep(entry.Step!, inFull);
            }
        }

        if (Labels.Ending(run) is { } ending)
        {
            Terminal.Out.Wrapped(2, Views.ByStatus(run.Status, ending));
        }

        Terminal.Out.Line();
    }

    private static void WriteStep(StepRecord step, bool inFull)
    {
        Terminal.Out.Wrapped(2, StyledText.Bold(Labels.Of(step)), " ", ShowValue(step.InputsJson, inFull));
        if (Labels.Ending(step) is { } ending)
        {
            Terminal.Out.Wrapped(4, Views.ByStatus(step.Status, ending));
        }
        else if (step.OutputsJson is null)
        {
            Terminal.Out.Wrapped(4, StyledText.Dim("no result"));
        }
        else
        {
            Terminal.Out.Wrapped(4, ShowValue(step.OutputsJson, inFull));
        }
    }

    private static string ShowValue(string? json, bool inFull)
    {
        if (json is null)
        {
            return "";
        }

        var value = Format.Value(json);
        return inFull ? value : Format.Excerpt(value, MaxToolChars);
    }
}
