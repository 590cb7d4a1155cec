using Stakeout.Storage;
using Stakeout.Storage.Erasing;

namespace Stakeout.Cli.Commands;

internal sealed class EraseCommand() : ToolCommand("erase", "Delete all the runs of a thread or a user.", Thread, User, DryRun)
{
    private static readonly Option<string> Thread = Values.Text("--thread", "The thread to erase.", "id");
    private static readonly Option<string> User = Values.Text("--user", "The user to erase.", "id");
    private static readonly Option<bool> DryRun = Values.Flag("--dry-run", "Only count what would be deleted.");

    protected override async Task<int> RunAsync(CommandContext context)
    {
        var (query, description) = Choose(context);
        var isDryRun = context.Get(DryRun);
        var store = await context.StoreAsync();
        var erased = await EraseAsync(store, query, isDryRun, context.Cancellation);

        var spool = new SpoolEraser(store.SpoolRoot, store, context.Cancellation);
        if (!isDryRun)
        {
            store.ErasureIncomplete += problem => erased.Problems.Add(problem);
            await spool.CleanAsync(erased.Services);
            await context.CatchUpAfterChangeAsync();
        }

        var report = new Report(
            erased.Runs,
            isDryRun,
            erased.ChildRuns,
            spool.RemovedRecords,
            [.. erased.Problems, .. spool.Problems, .. spool.OtherAppsFolders.Select(DescribeOtherApps)]
        );
        context.Print(report, () => Write(report, description));

        // What a spool still holds is discarded when it is delivered. What the store holds needs a person.
        return erased.Problems.Count > 0 ? ExitCodes.Usage : ExitCodes.Done;
    }

    private static string DescribeOtherApps(string folder) =>
        $"{folder} is of an app that seems to write elsewhere. If it does not, erase again with the store as that app names it.";

    private static (RunQuery Query, string Description) Choose(CommandContext context)
    {
        var thread = context.Get(Thread);
        var user = context.Get(User);
        if (!string.IsNullOrEmpty(thread) && user is null)
        {
            return (new RunQuery { ThreadId = thread }, $"of the thread {thread}");
        }

        if (!string.IsNullOrEmpty(user) && thread is null)
        {
            return (new RunQuery { UserId = user }, $"of the user {user}");
        }

        throw new UsageException("Name one thread with --thread, or one user with --user.");
    }

    private static async Task<ErasureResult> EraseAsync(
        MonitorStore store,
        RunQuery query,
        bool isDryRun,
        CancellationToken cancellation
    )
    {
        using var progress = new Progress();
        var verb = isDryRun ? "Counted" : "Deleted";
        return await store.EraseAsync(
            query,
            isDryRun,
            count => progress.Report($"{verb} {Format.Many(count, "run")}"),
            cancellation
        );
    }

    private static void Write(Report report, string description)
    {
        var verb = report.DryRun ? "Would delete" : "Deleted";
        var children = report.ChildRuns > 0 ? $", and {Format.Many(report.ChildRuns, "child run")}" : "";
        Terminal.Out.Wrapped(0, $"{verb} {Format.Many(report.Runs - report.ChildRuns, "run")} {description}{children}.");
        if (report.SpooledRecords > 0)
        {
            Terminal.Out.Wrapped(0, $"Removed {Format.Many(report.SpooledRecords, "record")} from the spool folder.");
        }

        foreach (var problem in report.NotReached)
        {
            Terminal.Out.Wrapped(0, $"Not reached: {problem}");
        }

        if (!report.DryRun)
        {
            Terminal.Out.Wrapped(
                0,
                StyledText.Dim("Other stores and machines, exports, sent spans and backups are not touched.")
            );
        }
    }

    private sealed record Report(long Runs, bool DryRun, long ChildRuns, long SpooledRecords, List<string> NotReached);
}
