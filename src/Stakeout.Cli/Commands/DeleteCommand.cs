namespace Stakeout.Cli.Commands;

/// <summary>A command that deletes runs, or in a dry run counts them.</summary>
internal abstract class DeleteCommand(string name, string description, params Option[] options)
    : ToolCommand(name, description, [.. options, DryRun])
{
    private static readonly Option<bool> DryRun = Values.Flag("--dry-run", "Only count what would be deleted.");

    /// <summary>The runs to delete, and the words for them.</summary>
    protected abstract (RunQuery Query, string Description) Choose(CommandContext context);

    protected sealed override async Task<int> RunAsync(CommandContext context)
    {
        var chosen = Choose(context);
        var isDryRun = context.Get(DryRun);
        var runs = await DeleteAsync(context, chosen.Query, isDryRun);

        var verb = isDryRun ? "Would delete" : "Deleted";
        context.Print(new { Runs = runs, DryRun = isDryRun }, () =>
            Terminal.Out.Wrapped(0, $"{verb} {Format.Many(runs, "run")} {chosen.Description}.")
        );
        return ExitCodes.Done;
    }

    private static async Task<long> DeleteAsync(CommandContext context, RunQuery query, bool isDryRun)
    {
        using var progress = new Progress();
        var store = await context.StoreAsync();
        var verb = isDryRun ? "Counted" : "Deleted";
        return await store.DeleteAllAsync(
            query,
            isDryRun,
            count => progress.Report($"{verb} {Format.Many(count, "run")}"),
            context.Cancellation
        );
    }
}
