using Stakeout.Storage;

namespace Stakeout.Cli.Commands;

internal sealed class PruneCommand()
    : ToolCommand(
        "prune",
        "Delete old runs or their content, except those still running.",
        OlderThan,
        RunFilters.Environment,
        RunFilters.Name,
        RunFilters.Status,
        ContentOnly,
        DryRun
    )
{
    private static readonly Option<DateTimeOffset?> OlderThan = Values.Time(
        "--older-than",
        "An age such as 30d, or a date such as 2026-12-01.",
        "age"
    );

    private static readonly Option<bool> ContentOnly = Values.Flag(
        "--content-only",
        "Delete their prompts, replies, inputs and outputs, and keep the numbers."
    );

    private static readonly Option<bool> DryRun = Values.Flag("--dry-run", "Only count what would be deleted.");

    protected override async Task<int> RunAsync(CommandContext context)
    {
        if (context.Get(OlderThan) is not { } time)
        {
            throw new UsageException("Say how old, as in: stakeout prune --older-than 30d");
        }

        var chosen = new RunQuery
        {
            Before = time,
            Environment = context.Get(RunFilters.Environment),
            Name = context.Get(RunFilters.Name),
            Status = context.Get(RunFilters.Status),
        };
        var pruning = new Pruning(chosen) { OnlyContent = context.Get(ContentOnly), IsDryRun = context.Get(DryRun) };
        var runs = await PruneAsync(context, pruning);
        if (runs > 0 && !pruning.IsDryRun)
        {
            await context.CatchUpAfterChangeAsync();
        }

        var verb = pruning.IsDryRun ? "Would delete" : "Deleted";
        var what = (pruning.OnlyContent ? "the content of " : "") + Format.Many(runs, "run");
        context.Print(new { Runs = runs, DryRun = pruning.IsDryRun }, () =>
            Terminal.Out.Wrapped(0, $"{verb} {what} from before {Format.Time(time)} UTC.")
        );
        return ExitCodes.Done;
    }

    private static async Task<long> PruneAsync(CommandContext context, Pruning pruning)
    {
        using var progress = new Progress();
        var store = await context.StoreAsync();
        var verb = pruning switch
        {
            { IsDryRun: true } => "Counted",
            { OnlyContent: true } => "Deleted the content of",
            _ => "Deleted",
        };
        return await store.PruneAsync(
            pruning,
            count => progress.Report($"{verb} {Format.Many(count, "run")}"),
            context.Cancellation
        );
    }
}
