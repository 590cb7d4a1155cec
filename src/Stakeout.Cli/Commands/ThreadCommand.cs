using Stakeout.Analysis.Runs;
using Stakeout.Servers.Querying;

namespace Stakeout.Cli.Commands;

internal sealed class ThreadCommand()
    : ToolCommand("thread", "Show a conversation across its runs, each message once.", Thread, Full)
{
    private const int MessageChars = 1000;
    private const int ToolChars = 200;

    private static readonly Argument<string> Thread = new("thread")
    {
        Description = "The thread's id, or latest for that of the latest run.",
    };
    private static readonly Option<bool> Full = Values.Flag("--full", "Do not shorten long messages and results.");

    protected override async Task<int> RunAsync(CommandContext call)
    {
        var store = await call.StoreAsync();
        var threadId = call.Get(Thread) is not RunFinder.Latest and var named
            ? named
            : (await call.RunAsync(RunFinder.Latest)).Run.ThreadId
                ?? throw new UsageException("The latest run has no thread. See it with: stakeout show latest");
        var conversation = new Conversation();
        List<object> turns = [];
        var (runs, totals) = (0, RunTotals.None);
        await foreach (var tree in store.GetThreadAsync(threadId, call.Cancellation))
        {
            var entries = conversation.Add(tree);
            (runs, totals) = (runs + 1, RunIndex.TotalsOf(tree.Steps, totals));
            if (call.WantsJson)
            {
                turns.Add(Conversation.AsJson(tree, entries));
            }
            else
            {
                Write(tree.Run, entries, call.Get(Full));
            }
        }

        _ =
            runs > 0
                ? runs
                : throw new UsageException($"There is no thread '{threadId}'. A run's thread is shown by: stakeout show RUN");
        call.Print(
            new
            {
                ThreadId = threadId,
                Totals = totals,
                Turns = turns,
            },
            () => Terminal.Out.Wrapped(0, StyledText.Bold($"{Format.Many(runs, "run")}: {Labels.Usage(totals)}"))
        );
        return ExitCodes.Done;
    }

    private static void Write(RunRecord run, List<ConversationEntry> entries, bool isFull)
    {
        Terminal.Out.Wrapped(
            0,
            StyledText.Dim(
                $"{Labels.ShortId(run.RunId)}  {Format.Time(run.StartedAt)}  {run.RunName}  {Format.Duration(run.LatencyMs)}  {Format.Cost(run.Totals)}"
            )
        );
        foreach (var (message, step) in entries)
        {
            if (message is not null)
            {
                Views.Message(message, 2, isFull ? int.MaxValue : MessageChars);
                continue;
            }

            Terminal.Out.Wrapped(2, StyledText.Bold(Labels.Of(step!)), " ", Short(step!.InputsJson));
            Terminal.Out.Wrapped(
                4,
                Labels.Ending(step) is { } failure ? Views.ByStatus(step.Status, failure)
                    : step.OutputsJson is null ? StyledText.Dim("no result")
                    : Short(step.OutputsJson)
            );
        }

        if (Labels.Ending(run) is { } ending)
        {
            Terminal.Out.Wrapped(2, Views.ByStatus(run.Status, ending));
        }

        Terminal.Out.Line();

        string Short(string? json) =>
            json is null ? ""
            : isFull ? Format.Value(json)
            : Format.Excerpt(Format.Value(json), ToolChars);
    }
}
