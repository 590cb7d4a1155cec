namespace Stakeout.Cli.Commands;

internal abstract class DeleteCommand(string name, string description, params Option[] options)
    : ToolCommand(name, description, [.. options, DryRun])
{
    private static readonly Option<bool> DryRun = Values.Flag("--dry-run", "Only count what would be deleted.");

    /// <summary>The runs to delete, and the words for them.</summary>
    protected abstract (RunQuery Query, string Which) Choose(CommandContext call);

    protected sealed override async Task<int> RunAsync(CommandContext call)
    {
        var ((query, which), isDryRun) = (Choose(call), call.Get(DryRun));
        long runs;
        using (var progress = new Progress())
        {
            runs = await (await call.StoreAsync()).DeleteAllAsync(
                query,
                isDryRun,
                count => progress.Report($"{(isDryRun ? "Counted" : "Deleted")} {Format.Many(count, "run")}"),
                call.Cancellation
            );
        }

        call.Print(new { Runs = runs, DryRun = isDryRun }, () =>
            Terminal.Out.Wrapped(0, $"{(isDryRun ? "Would delete" : "Deleted")} {Format.Many(runs, "run")} {which}.")
        );
        return ExitCodes.Done;
    }
}

internal sealed class PruneCommand() : DeleteCommand("prune", "Delete old runs, except those still running.", OlderThan)
{
    private static readonly Option<DateTimeOffset?> OlderThan = Values.Time(
        "--older-than",
        "An age such as 30d, or a date such as 2026-12-01.",
        "age"
    );

    protected override (RunQuery Query, string Which) Choose(CommandContext call) =>
        call.Get(OlderThan) is { } time
            ? (new() { Before = time }, $"from before {Format.Time(time)} UTC")
            : throw new UsageException("Say how old, as in: stakeout prune --older-than 30d");
}

internal sealed class EraseCommand() : DeleteCommand("erase", "Delete all the runs of a thread or a user.", Thread, User)
{
    private static readonly Option<string> Thread = Values.Text("--thread", "The thread to erase.", "id");
    private static readonly Option<string> User = Values.Text("--user", "The user to erase.", "id");

    protected override (RunQuery Query, string Which) Choose(CommandContext call) =>
        (call.Get(Thread), call.Get(User)) switch
        {
            ({ Length: > 0 } thread, null) => (new() { ThreadId = thread }, $"of the thread {thread}"),
            (null, { Length: > 0 } user) => (new() { UserId = user }, $"of the user {user}"),
            _ => throw new UsageException("Name one thread with --thread, or one user with --user."),
        };
}
